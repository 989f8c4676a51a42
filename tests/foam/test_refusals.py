"""A case that cannot give the right operator is refused by file and cause."""

import random
import re
import shutil

import numpy as np
import pytest

from pfplace.errors import InputError
from tests.support.cases import Box, Style, write_case, write_field, write_flow
from tests.support.reading import decomposed, rewrite, room_of

BOX = Box((4, 3, 1))
BOUNDARY = "constant/polyMesh/boundary"
FILES = [f"constant/polyMesh/{name}" for name in ("points", "faces", "owner", "neighbour")]
FILES += [BOUNDARY, "100/phi", "100/U", "100/nut"]
STYLES = [Style(), Style(binary=True, compact=True), Style(binary=True, arch=False)]
FUZZ_ROUNDS = 150


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case", BOX)


@pytest.mark.parametrize("style", [*STYLES, Style(packed=True)], ids=str)
def test_every_truncated_file_is_named(tmp_path, style):
    write_case(tmp_path, BOX, style)
    for name in FILES:
        path = tmp_path / (name + ".gz" * style.packed)
        whole = path.read_bytes()
        for length in np.linspace(0, len(whole) - 2, 12).astype(int):
            path.write_bytes(whole[:length])
            with pytest.raises(InputError, match=re.escape(name)):
                room_of(tmp_path)
        path.write_bytes(whole)


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        ("100/phi", r"\(\n\S+", "(\nnan", "phi: internalField holds a NaN"),
        ("100/nut", r"\(\n\S+", "(\n-inf", "nut: internalField holds a NaN"),
        ("100/U", r"\(\n\(\S+", "(\n(-nan", "U: internalField holds a NaN"),
        ("100/nut", r"12\n\(\n\S+", "11(", "nut: .*wrong size: 11 values where the mesh has 12"),
        ("100/nut", r"12\n\(.*?\)", "9999999999999{1}", "nut: .*wrong size"),
        ("100/nut", "nonuniform.*?;", "uniform (1 2 3);", "nut: .*does not hold scalars"),
        ("100/nut", "nonuniform.*?;", 'uniform #calc "1";', "nut: .*#calc.*never run"),
        ("100/nut", "nonuniform.*?;", "uniform $level;", r"nut: .*\$level"),
        ("100/phi", "outlet", "exhaust", "phi: has no entry for patch 'outlet'"),
        ("100/phi", "outlet", '"(o+)+x"', "phi: .*repeats too much"),
        ("100/phi", "outlet", '"out(let"', "phi: .*not valid"),
        ("100/phi", "0 3 -1", "0 1 -1", r"phi: .*neither m\^3/s nor kg/s"),
        (FILES[0], r"\(0\.0", "(nan", "points: holds a NaN"),
        (FILES[0], r"40\n\(.*\)", "9999999999999{(0 0 0)}", "points: "),
        (FILES[1], r"4\(\d+", "4(999", "faces: names a point"),
        (FILES[1], r"4\(", "5(", "faces, line .*corners"),
        (FILES[2], r"\(\n0", "(\n99999999999", "owner: does not fit"),
        (FILES[2], r"\(\n0", "(\n5", "polyMesh: cell 0 is not closed"),
        (BOUNDARY, "nFaces 1;", "nFaces 2;", "boundary: the patches do not cover"),
        (BOUNDARY, "type patch", "type cyclicAMI", "'inlet' is cyclicAMI"),
        (BOUNDARY, "type patch", "type cyclicACMI", "'inlet' is cyclicACMI"),
        (BOUNDARY, "type patch", "type nonConformalCyclic", "non-conformal"),
        (BOUNDARY, "type patch", "type overset", "overset mesh"),
        (BOUNDARY, "type patch", "type wormhole", "wormhole, an unknown kind"),
        (BOUNDARY, "type patch", "type cyclic", "foamUpgradeCyclics"),
        (BOUNDARY, "type patch", "type processor; neighbProcNo 1", "lone subdomain"),
        (BOUNDARY, "type patch", "type processor; neighbProcNo 0", "lone subdomain"),
    ],
)
def test_faults_in_files(case, name, pattern, replacement, message):
    rewrite(case / name, pattern, replacement)
    with pytest.raises(InputError, match=message):
        room_of(case)


@pytest.mark.parametrize("sign", ["meshPhi", "polyMesh/points"])
def test_a_moving_mesh(case, sign):
    (case / "100" / sign).parent.mkdir(exist_ok=True)
    shutil.copy(case / FILES[0], case / "100" / sign)
    with pytest.raises(InputError, match="moving mesh"):
        room_of(case)


def test_a_case_that_was_never_solved(case):
    (case / "100").rename(case / "0")
    write_field(case / "0/phi", BOX, 0 * BOX.flux)
    with pytest.raises(InputError, match="never solved"):
        room_of(case)
    (case / "0/phi").unlink()
    with pytest.raises(InputError, match="never solved"):
        room_of(case)


def test_a_wrong_folder_or_time(case):
    write_flow(case / "200", BOX)
    with pytest.raises(InputError, match=r"at time 150\. Its solved times are 100, 200"):
        room_of(case, time=150)
    with pytest.raises(InputError, match="has no polyMesh"):
        room_of(case.parent)
    with pytest.raises(InputError, match="is not a case folder"):
        room_of(case / "absent")


def mutated(data, chance):
    pieces = [
        b"(",
        b")",
        b"{",
        b"}",
        b";",
        b'"',
        b"-",
        b"0",
        b"9" * 12,
        b"9" * 40,
        b"1e308",
        b"nan",
    ]
    pieces += [
        b"/*",
        b"//",
        b"#{",
        b"$",
        b"$..",
        b"#include ",
        b"\0",
        b"\xff",
        b"\xc2\xb2",
        b"[",
        b" ",
    ]
    pieces += [b"List<vector>", b"3{1}", b"{ }", b"()", b"uniform", b"{ a b; }", b"-1", b"(())"]
    tokens = re.split(rb"(\s+|[();])", data)
    for _ in range(chance.randint(1, 2)):
        at = chance.choice([n for n, token in enumerate(tokens) if token.strip()])
        other = chance.choice([chance.choice(pieces), chance.choice(tokens), chance.randbytes(1)])
        tokens[at] = chance.choice([other, other + tokens[at], tokens[at] + other, b""])
    return b"".join(tokens)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("style", STYLES, ids=str)
def test_a_damaged_case_is_refused_or_still_gives_a_markov_matrix(tmp_path, style):
    case = write_case(tmp_path, Box((3, 2, 1), ends="vents" if style.arch else "cyclic"), style)
    (case / "constant/polyMesh/cellZones").write_text("1(a { cellLabels 2(0 1); })")
    fuzz(
        case,
        [case / name for name in (*FILES, "constant/g", "constant/polyMesh/cellZones")],
        str(style),
    )


@pytest.mark.openfoam
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", ["", "-fileHandler collated"])
@pytest.mark.slow
def test_a_damaged_decomposition_is_refused_or_still_markov(tmp_path, options):
    case = decomposed(tmp_path, Box((4, 2, 1), ends="cyclic"), options)
    names = ("boundary", "boundary", "owner", "neighbour", "cellProcAddressing", "phi", "U")
    fuzz(case, [path for name in names for path in sorted(case.rglob(name))], options)


def fuzz(case, paths, seed):
    chance, refused = random.Random(seed), 0
    for _ in range(FUZZ_ROUNDS):
        path = chance.choice(paths)
        whole = path.read_bytes()
        path.write_bytes(mutated(whole, chance))
        try:
            matrix = room_of(case).operators[0].matrix
        except InputError:
            refused += 1
        else:
            assert matrix.min() >= 0
            np.testing.assert_allclose(matrix.sum(axis=1), 1)
        path.write_bytes(whole)
    assert 0 < refused < FUZZ_ROUNDS, "the damage should be sometimes fatal and sometimes not"
