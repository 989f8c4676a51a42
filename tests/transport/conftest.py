import pytest

from pfplace.assembly.room import read_flows, read_grid
from tests.support.cases import write_case
from tests.support.reading import selection_with


@pytest.fixture(scope="session")
def case_of(tmp_path_factory):
    """Write a synthetic box into a new folder."""
    return lambda box: write_case(tmp_path_factory.mktemp("case"), box)


@pytest.fixture(scope="session")
def flow_of(case_of):
    """The links and the flow of a synthetic box."""

    def read(box):
        selection = selection_with(case_of(box))
        grid = read_grid(selection)
        return grid.links, next(read_flows(selection, grid))[0]

    return read
