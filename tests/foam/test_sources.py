import numpy as np
import pytest

from pfplace.errors import InputError
from pfplace.stages.inspect import inspect_case
from tests.support.cases import ASCII, Box, write_case, write_field
from tests.support.reading import room_of, selection_with, write_dictionary
from tests.support.sources import flux_with, point

BOX = Box((8, 6, 1))
CELL = 20
AT = point(BOX, CELL)
COM, ORG = "type scalarSemiImplicitSource;", "type massSource;"
PLAIN = {
    "pair": f"a {{ {COM} selectionMode points; {AT} injectionRateSuSp {{ rho (0.6 0); }} }}",
    "coeffs": f"""options {{ a {{ {COM} active yes; scalarSemiImplicitSourceCoeffs {{
        selectionMode cellSet; cellSet unit; injectionRateSuSp {{ rho (0.6 0); }} }} }} }}""",
    "specific": f"""a {{ {COM} selectionMode cellZone; cellZones (unit); volumeMode specific;
        sources {{ rho (4.8 0); }} }}""",
    "explicit": """a { type semiImplicitSource; select cellZone; cellZone unit;
        sources { rho { explicit constant 0.6; implicit 0; } } }""",
    "mass": f"rate 0.6; a {{ {ORG} cellZone unit; massFlowRate $rate; }}",
    "generator": f"""a {{ {ORG} cellZone {{ type containsPoints; {AT} }}
        massFlowRate {{ type constant; value 0.6; }} }}""",
    "volume": f"a {{ type volumeSource; {AT} volumetricFlowRate 0.3; }}",
}
UNCLEAR = {
    "table": f"a {{ {ORG} {AT} massFlowRate table ((0 0) (1 0.6)); }}",
    "geometric": f"a {{ {COM} selectionMode geometric; sources {{ rho (0.6 0); }} }}",
    "lost set": f"a {{ {ORG} cellSet gone; massFlowRate 0.6; }}",
    "coded": "a { type scalarCodedSource; fields (rho); codeAddSup #{ exit(1); #}; }",
    "unreadable": f"#if 1\na {{ {ORG} {AT} massFlowRate 0.6; }}\n#endif",
}


def case_with(folder, text, file="constant/fvOptions"):
    """0.6 kg/s enter one cell of a room with air of 2 kg/m³."""
    write_case(folder, BOX)
    write_field(folder / "100/phi", BOX, 2 * flux_with(BOX, {CELL: 0.3}), dimensions="1 0 -1")
    write_field(folder / "100/rho", BOX, np.full(len(BOX.volumes), 2.0))
    mesh = folder / "constant/polyMesh"
    ASCII.write(mesh / "sets/unit", "cellSet", b"1(%d)" % CELL)
    zones = b"1(unit { type cellZone; cellLabels List<label> 1(%d); })" % CELL
    ASCII.write(mesh / "cellZones", "regIOobject", zones)
    write_dictionary(folder / file, text)
    return folder


@pytest.mark.parametrize("name", PLAIN | UNCLEAR)
def test_each_spelling_is_found_with_phi_and_without(tmp_path, name):
    file = "system/fvOptions" if name == "coeffs" else "constant/fvModels"
    room = room_of(case_with(tmp_path, (PLAIN | UNCLEAR)[name], file), repair_flux="always")
    assert room.source_flow[CELL] == pytest.approx(0.3)
    assert f"0.3 m³/s of clean air is supplied, by {file}" in room.assumptions[-1]
    (tmp_path / "100/phi").unlink()
    if name in UNCLEAR:
        with pytest.raises(InputError, match=f"no phi, and the source of air in {file}"):
            room_of(tmp_path)
    else:
        summary = inspect_case(tmp_path).summary()
        assert summary["sources"]["inflow"] == pytest.approx(0.3)
        assert summary["outflow"] == pytest.approx(0.3 + 0.1)


@pytest.mark.parametrize(
    "text",
    [
        f"a {{ {COM} selectionMode all; injectionRateSuSp {{ h (500 0); }} }}",
        f"a {{ {ORG} active false; {AT} massFlowRate 0.6; }}",
        "#if 1\na { type heatSource; }\n#endif",
    ],
)
def test_other_entries_change_nothing(tmp_path, text):
    before = selection_with(write_case(tmp_path, BOX)).fingerprint()
    write_dictionary(tmp_path / "constant/fvOptions", text)
    assert selection_with(tmp_path).fingerprint() == before
    write_dictionary(tmp_path / "constant/fvOptions", PLAIN["volume"])
    assert selection_with(tmp_path).fingerprint() != before
    assert "but the flux shows none" in room_of(tmp_path).warnings[0]


def test_a_source_that_fills_the_room_is_kept(tmp_path):
    case_with(tmp_path, UNCLEAR["coded"])
    write_field(tmp_path / "100/phi", BOX, flux_with(BOX, dict.fromkeys(range(48), 0.001)))
    assert room_of(tmp_path).source_flow == pytest.approx(np.full(48, 0.001))
