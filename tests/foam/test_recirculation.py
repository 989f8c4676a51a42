import pytest

from tests.support.cases import Box, write_case
from tests.support.generator import Handler
from tests.support.reading import rewrite, room_of, room_with, write_dictionary


@pytest.mark.parametrize(
    ("file", "entry", "warned"),
    [
        ("100/T", "inlet { type outletMappedUniformInlet; outletPatch outlet; }", True),
        ("0/CO2", '"in.*" { type outletMappedUniformInletHeatAddition; }', True),
        ("100/s", "inlet { type mappedField; }", True),
        ("100/s", "inlet { type mappedInternalValue; }", True),
        ("100/s", "inlet { type ownCoil; outletPatchName outlet; }", True),
        ("0/T", "#if 1\ninlet { type outletMappedUniformInlet; }\n#endif", True),
        ("100/T", "inlet { type timeVaryingMappedFixedValue; }", False),
        ("100/T", "inlet { type mappedFile; }", False),
        ("100/T", "walls { type mapped; }", False),
        ("100/T", "inlet { type fixedValue; /* type outletMappedUniformInlet; */ }", False),
        ("0/U", "inlet { type outletMappedUniformInlet; }", False),
    ],
)
def test_a_recirculating_inlet_is_warned_of(tmp_path, file, entry, warned):
    write_dictionary(write_case(tmp_path, Box((4, 4, 1))) / file, f"boundaryField {{\n{entry}\n}}")
    warnings = room_of(tmp_path).warnings
    assert ["recirculates air" in warning for warning in warnings] == [True] * warned
    assert all("under `hvac`" in warning for warning in warnings)
    assert not room_with(tmp_path, hvac=Handler(1).entry()).warnings


def test_a_mapped_patch_is_warned_of_until_it_is_a_supply(tmp_path):
    write_case(tmp_path, Box((4, 4, 1)))
    rewrite(tmp_path / "constant/polyMesh/boundary", "type patch", "type mappedPatch")
    (warning,) = room_of(tmp_path).warnings
    assert "'inlet' is mapped" in warning
    assert "under `hvac`" in warning
    assert not room_with(tmp_path, hvac=Handler(1).entry()).warnings
