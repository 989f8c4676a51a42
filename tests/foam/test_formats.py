"""However a case is stored, it gives the operator that the definition does."""

import shutil

import numpy as np
import pytest

from pfplace.errors import InputError
from tests.support.cases import Box, Style, write_case, write_field, write_flow
from tests.support.generator import expected_generator
from tests.support.reading import generator_of, rewrite, room_of

BOX = Box((6, 4, 3), grading=2.0, solids=(((1, 0.5, 0), (2, 1.2, 0.4)),))
EXPECTED = expected_generator(BOX)


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case", BOX)


def assert_right(case, tolerance=1e-10, **options):
    np.testing.assert_allclose(generator_of(case, **options), EXPECTED, atol=tolerance)


@pytest.mark.parametrize(
    "style",
    [
        Style(),
        Style(compact=True, packed=True),
        Style(binary=True),
        Style(binary=True, compact=True, packed=True, order="MSB"),
        Style(binary=True, compact=True, label=64),
        Style(binary=True, compact=True, label=64, arch=False),
        Style(binary=True, compact=True, scalar=32),
        Style(binary=True, compact=True, scalar=32, arch=False),
    ],
    ids=str,
)
def test_encodings(tmp_path, style):
    assert_right(write_case(tmp_path, BOX, style), 1e-5 if style.scalar == 32 else 1e-10)


def test_comments_blank_lines_and_windows_line_ends(case):
    for path in (path for path in case.rglob("*") if path.is_file()):
        lines = path.read_text().replace("version 2.0;", "").split("\n")
        noise = ["", "\r\n", " // a (note);", " /* 3( */"]
        text = "".join(f"{line}{noise[number % 4]}\r\n" for number, line in enumerate(lines))
        path.write_bytes(b"\xef\xbb\xbf" + text.encode())
    assert_right(case)


def test_patch_entries_by_pattern_group_macro_and_include(case):
    groups = "type wall; inGroups List<word>\n2\n(\nwall\nsolid\n)\n;"
    rewrite(case / "constant/polyMesh/boundary", "type wall;", groups, count=0)
    phi = case / "100/phi"
    rewrite(phi, r"walls\n\{.*?\}", "")
    rewrite(phi, r"furniture\n\{.*?\}", '#include "closed"\n')
    (case / "100/closed").write_text("none uniform 0; solid { value $none; }")
    rewrite(phi, "\noutlet\n", '\n".*" { value uniform 7; } "(out|exhaust).*"\n')
    rewrite(phi, "\ninlet\n", "\ninlet2 { value uniform 9; } inlet\n")
    assert_right(case)


def test_uniform_lists_and_coded_conditions(tmp_path):
    box = Box(swirl=0)
    case = write_case(tmp_path, box)
    coded = 'type codedFixedValue; code #{ std::ofstream("ran"); #}; value #eval{ 1 / 0 };'
    rewrite(case / "100/U", r"type fixedValue;\nvalue .*?;", coded)
    for spelling in ("uniform 0.002", "nonuniform List<scalar> 96{0.002}", "nonuniform 96{2e-3}"):
        rewrite(case / "100/nut", "internalField .*?;", f"internalField {spelling};")
        np.testing.assert_allclose(generator_of(case), expected_generator(box), atol=1e-10)


def test_cell_zones(case):
    (case / "constant/polyMesh/cellZones").write_text(
        "3(desk { type cellZone; cellLabels List<label> 2(4 7); }"
        "old { cellLabels 1(3); } none { cellLabels 0(); })"
    )
    zones = room_of(case).mesh.cell_zones
    assert {name: cells.tolist() for name, cells in zones.items()} == {
        "desk": [4, 7],
        "old": [3],
        "none": [],
    }


def test_the_mesh_may_be_in_a_time_folder(case):
    mesh = case / "constant/polyMesh"
    shutil.copytree(mesh, case / "2/polyMesh")
    write_case(case, Box((3, 3, 3)), time="1")
    assert_right(case)


def test_the_mesh_may_be_a_link_but_not_a_broken_one(case, tmp_path):
    points = case / "constant/polyMesh/points"
    points.rename(tmp_path / "points")
    points.symlink_to(tmp_path / "points")
    assert_right(case)
    (tmp_path / "points").unlink()
    with pytest.raises(InputError, match="points: is a broken link"):
        room_of(case)


def test_times_are_ordered_as_numbers_and_matched_loosely(case):
    (case / "100").rename(case / "99.998548112016223")
    for name in ("1e-05", "9", "100.orig"):
        write_flow(case / name, Box((2, 2, 2)))
    assert_right(case)
    assert_right(case, time=99.99855)


def test_a_last_folder_without_a_flow_is_passed_over(case):
    write_field(case / "200/yPlus", BOX, BOX.volumes)
    assert "200, holds no flow, so time 100 is used" in room_of(case).warnings[0]


def test_the_fluid_region_is_found_or_asked_for(case):
    def move_to(region):
        shutil.copytree(case / "constant/polyMesh", case / "constant" / region / "polyMesh")
        write_flow(case / "200" / region, BOX)

    shutil.rmtree(case / "100")
    shutil.copytree(case / "constant/polyMesh", case / "constant/heater/polyMesh")
    move_to("air")
    assert_right(case)
    with pytest.raises(InputError, match="'heater' is solid"):
        room_of(case, region="heater")
    move_to("water")
    with pytest.raises(InputError, match=r"several fluid regions: air, water.*`region`"):
        room_of(case)
    with pytest.raises(InputError, match="Did you mean 'water'"):
        room_of(case, region="Water")
    assert_right(case, region="water")
