"""What other versions, solvers and ways of running leave in a case."""

import re
import shutil

import numpy as np
import pytest

from pfplace.errors import InputError
from tests.support.cases import ASCII, Box, Style, write_case, write_field
from tests.support.generator import expected_generator
from tests.support.reading import (
    decomposed,
    generator_of,
    rewrite,
    room_of,
    run,
    write_dictionary,
    write_system,
)

BOX = Box((4, 4, 2), grading=2.0)
BINARY = Style(binary=True, compact=True)


def assert_right(case, box=BOX):
    np.testing.assert_allclose(generator_of(case), expected_generator(box), atol=1e-9)


@pytest.mark.openfoam
@pytest.mark.parametrize("control", ["", "writeFormat binary;"])
@pytest.mark.parametrize("options", ["", "-fileHandler collated"])
def test_subdomains_may_have_no_cells(tmp_path, control, options):
    box = Box((4, 4, 2), ends="cyclic")
    write_system(write_case(tmp_path, box), control)
    ASCII.write(tmp_path / "constant/ranks", "labelList", ASCII.numbers(1 + np.arange(32) % 3))
    method = 'numberOfSubdomains 5; method manual; manualCoeffs { dataFile "ranks"; }'
    write_dictionary(tmp_path / "system/decomposeParDict", method)
    run(tmp_path, f"decomposePar {options}")
    shutil.rmtree(tmp_path / "100")
    assert_right(tmp_path, box)


@pytest.mark.openfoam
def test_an_unknown_patch_is_refused_in_any_subdomain(tmp_path):
    for path in decomposed(tmp_path, BOX).rglob("boundary"):
        rewrite(path, r"outlet\s*\{\s*type\s+patch", "outlet { type ggi")
    with pytest.raises(InputError, match="'outlet' is ggi"):
        room_of(tmp_path)


@pytest.mark.openfoam
@pytest.mark.parametrize("mesh_options", ["", "-fileHandler collated"])
def test_only_one_of_mesh_and_fields_may_be_collated(tmp_path, mesh_options):
    case = decomposed(tmp_path / "mesh", BOX, mesh_options)
    other = decomposed(tmp_path / "fields", BOX, "" if mesh_options else "-fileHandler collated")
    for folder in list(case.glob("processor*/100")):
        shutil.rmtree(folder)
    for folder in other.glob("processor*/100"):
        shutil.copytree(folder, case / folder.relative_to(other))
    assert_right(case)


@pytest.mark.openfoam
def test_a_decomposed_flow_that_outdates_the_whole_one_is_pointed_out(tmp_path):
    assert "processor" not in " ".join(room_of(decomposed(tmp_path, BOX)).assumptions)
    write_case(tmp_path, BOX, time="50")
    assert "processor folders" in " ".join(room_of(tmp_path).assumptions)


@pytest.mark.parametrize("style", [ASCII, BINARY], ids=["ascii", "binary"])
@pytest.mark.parametrize("inner_header", [True, False])
def test_a_collated_file_may_describe_its_data_in_the_outer_header(tmp_path, style, inner_header):
    write_case(tmp_path / "processors1", BOX, style)
    for path in [path for path in tmp_path.rglob("*") if path.is_file()]:
        header, _, body = path.read_bytes().partition(b"}")
        form, kind = re.search(rb"format (\w+);\s*class (\w+);", header).groups()
        block = header + b"}" + body if inner_header else body
        path.write_bytes(
            b"FoamFile { format binary; class decomposedBlockData; data.format %b; data.class %b;"
            b" meta { names 2(a b); } }\n// processor0\n%d\n(%b)\n"
            % (form, kind, len(block), block)
        )
    assert_right(tmp_path)


@pytest.mark.parametrize("text", ["volumetricFlux", "length^3 time^-1", "m * m^2 / s"])
def test_a_flux_with_named_dimensions(tmp_path, text):
    rewrite(write_case(tmp_path, BOX) / "100/phi", r"\[.*?\]", f"[{text}]")
    assert_right(tmp_path)


@pytest.fixture
def by_mass(tmp_path):
    write_field(write_case(tmp_path, BOX) / "100/phi", BOX, BOX.flux, dimensions="1 0 -1")
    write_field(tmp_path / "100/T", BOX, np.full(32, 300.0))
    write_field(tmp_path / "100/p", BOX, np.full(32, 1e5))
    return tmp_path


@pytest.mark.parametrize("text", ["pressure", "Pa", "kg / m / s^2"])
def test_a_pressure_with_named_dimensions(by_mass, text):
    expected = generator_of(by_mass)
    rewrite(by_mass / "100/phi", r"\[.*?\]", "[massFlux]")
    rewrite(by_mass / "100/p", r"\[.*?\]", f"[{text}]")
    assert generator_of(by_mass) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("thermo", "origin"),
    [
        ("thermoType hPsiThermo<pureMixture<hConstThermo<perfectGas>>>;", "p and T"),
        ("thermoType hsPsiMixtureThermo<reactingMixture<gasThermoPhysics>>;", "p and T"),
        ("thermoType hRhoThermo<pureMixture<icoPoly8ThermoPhysics>>;", "transport.density"),
        (
            "thermoType { equationOfState rhoConst; }"
            "mixture { equationOfState { rho [g/cm^3] 1; } }",
            "transport.density",
        ),
    ],
)
def test_an_equation_of_state_is_used_only_if_it_is_understood(by_mass, thermo, origin):
    write_dictionary(by_mass / "constant/thermophysicalProperties", thermo)
    assert f"comes from {origin}" in " ".join(room_of(by_mass, density=1.2).assumptions)


def test_the_carrier_phase_of_a_particle_solver(tmp_path):
    folder = write_case(tmp_path, BOX) / "100"
    for name in ("phi", "U", "nut"):
        (folder / name).rename(folder / f"{name}.air")
    for name in ("alpha.air", "phi.air_0", "U.air_0", "k.air"):
        (folder / name).touch()
    assert_right(tmp_path)
    assert "phase 'air'" in " ".join(room_of(tmp_path).assumptions)
    assert not room_of(tmp_path).warnings
    (folder / "nut.air").unlink()
    assert "has no nut" in room_of(tmp_path).warnings[0]


@pytest.mark.parametrize("values", [np.arange(3), np.ones(2), np.eye(3) * 0.3])
def test_a_binary_list_without_a_type_is_passed_over(tmp_path, values):
    path = write_case(tmp_path, BOX, BINARY) / "100/U"
    entries = b"names 2(a b); ids 1(7); offsets %b; type fixedValue;" % BINARY.numbers(values)
    path.write_bytes(path.read_bytes().replace(b"type fixedValue;", entries))
    assert_right(tmp_path)


@pytest.mark.parametrize(
    ("kind", "known"),
    [("mappedInternal", "patch"), ("mappedWall", "wall"), ("mappedWallVariableThickness", "wall")],
)
def test_kinds_of_mapped_patch(tmp_path, kind, known):
    path = write_case(tmp_path, BOX) / "constant/polyMesh/boundary"
    rewrite(path, f"type {known}", f"type {kind}")
    assert_right(tmp_path)


@pytest.mark.parametrize(
    ("name", "text"),
    [("constant/MRFZones", "1(fan {})"), ("system/fvOptions", "fan { type MRFSource; }")],
)
def test_a_rotating_zone_of_an_old_version_is_warned_of(tmp_path, name, text):
    write_dictionary(write_case(tmp_path, BOX) / name, text)
    assert "rotating frame" in room_of(tmp_path).warnings[0]
