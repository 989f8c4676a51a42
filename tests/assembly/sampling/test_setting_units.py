import pytest

from pfplace.errors import InputError
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample
from tests.support.templates import HEADER, SPEED, write_study, write_template

FAN = {"file": "constant/fan", "entry": "rpm", "to": "x"}
PRESSURE = {"file": "0/p", "entry": "internalField", "to": "x"}


@pytest.mark.parametrize(
    ("setting", "wrong", "taken", "right"),
    [
        (SPEED, "100 m^3/h", "m/s", "1 km/h"),
        (FAN, "300 rpm", "rpm", 300),
        (PRESSURE, "5 Pa", r"m\^2/s\^2", 4.2),
    ],
)
def test_a_value_is_set_only_where_its_unit_fits(tmp_path, setting, wrong, taken, right):
    write_template(tmp_path, {"constant/fan": HEADER + "rpm 100;"})
    with pytest.raises(InputError, match=f"which is in {taken}"):
        sample(open_job(write_study(tmp_path, setting, wrong)))
    assert not list(tmp_path.glob("**/cases/x=*"))
    (scenario,) = sample(open_job(write_study(tmp_path, setting, right))).scenarios
    assert (scenario.case / setting["file"]).is_file()
