import numpy as np
import pytest

from pfplace.errors import InputError
from pfplace.geometry.stl import read_closed_surface
from tests.support.stl import CUBE, ascii_stl, binary_stl

BOTH = np.vstack([CUBE, CUBE + 2])
JUNK = np.random.default_rng(0).bytes(500)


def read(folder, data):
    (folder / "zone.stl").write_bytes(data)
    return read_closed_surface(folder / "zone.stl")


@pytest.mark.parametrize("header", [b"solid".ljust(80), bytes(80)])
@pytest.mark.parametrize(
    "tail",
    [b"\n", b"endsolid a\r\n", bytes(340), b" " * 200, b"\xff" * 100, b"\r\n" * 99, JUNK],
    ids=len,
)
def test_bytes_after_the_last_facet_are_ignored(tmp_path, header, tail):
    assert np.array_equal(read(tmp_path, header + binary_stl(CUBE)[80:] + tail), CUBE)


@pytest.mark.parametrize("count", [0, 5, 12])
def test_facets_that_the_header_does_not_count_are_kept(tmp_path, count):
    assert np.array_equal(
        read(tmp_path, binary_stl(BOTH[:count])[:84] + binary_stl(BOTH)[84:]), BOTH
    )


def test_joined_files_are_both_read(tmp_path):
    assert np.array_equal(read(tmp_path, binary_stl(CUBE) + binary_stl(CUBE + 2)), BOTH)


def test_a_binary_file_that_lost_a_solid_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a whole STL file"):
        read(tmp_path, bytes(80) + binary_stl(BOTH)[80:-600])


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32"])
def test_wide_text_is_not_taken_for_binary(tmp_path, encoding):
    assert np.array_equal(read(tmp_path, ascii_stl(BOTH).decode().encode(encoding)), BOTH)
