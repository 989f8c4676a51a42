import numpy as np
import pytest

from tests.support.studies import BOXES, WEIGHTS, output_of, settings, write_layout, write_study


@pytest.mark.parametrize(
    ("gas", "ratio", "rate", "said"),
    [("H2", 0.0696, 1e-3, "rise"), ("R32", 1.796, 1e-3, "sink"), ("CO", 0.967, 1e-6, None)],
)
def test_a_buoyant_leak_is_named_beside_the_headline(cli, tmp_path, gas, ratio, rate, said):
    layout = write_layout(tmp_path / "layout.csv", [[1, 1, 0.5]])
    options = settings(contaminant__gas=gas, releases__sizes=["0.1 mL/s", f"{rate} m^3/s"])
    result = cli("evaluate", write_study(tmp_path), "--layout", layout, "--json", *options)
    figures = output_of(result)["buoyancy"]
    speeds = [np.average(np.linalg.norm(b.velocity, axis=1), weights=b.volumes) for b in BOXES]
    assert figures["air_speed"] == pytest.approx(np.dot(WEIGHTS, speeds))
    plume = 4.7 * (9.81 * rate * abs(ratio - 1)) ** (1 / 3)
    assert figures["plume_speed"] == pytest.approx(plume, rel=1e-3)
    after_headline = result.stderr.split("within 8 s.\n")[1].split("\n")[0]
    assert (f"would {said} at about {plume:.2g} m/s" in after_headline) == bool(said)
    assert ("Heights" in result.stderr) == figures["matters"] == bool(said)
