from functools import cache

import pytest

import pfplace
from tests.support.cases import write_case


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """The Case of a synthetic Box."""

    @cache
    def read(box, **options):
        return pfplace.read_case(write_case(tmp_path_factory.mktemp("case"), box), **options)

    return read
