"""Against measurements. The solved rooms are sought in cases/ beside the public data."""

import tarfile

import pytest

from benchmarks import chambers


@pytest.mark.public
@pytest.mark.slow
def test_particles_and_the_age_of_air_are_near_the_measured_ones(public_data, tmp_path):
    archive, data = public_data.parent / "cases/chambers.tar.xz", public_data / "measured"
    if not (archive.is_file() and data.is_dir()):
        pytest.skip("the solved test rooms or their measurements are absent")
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    cases = next(tmp_path.rglob("chen")).parent
    transport = chambers.Transport(scheme="hybrid")
    assert chambers.chen(cases, data, transport) < chambers.TARGET
    assert chambers.bartak(cases, data, transport) < chambers.TARGET
