import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

import pfplace
from pfplace.jit import kernel

USE_EVERY_CACHE = """
import importlib, pkgutil, numpy, pfplace
names = {}
for found in pkgutil.walk_packages(pfplace.__path__, "pfplace."):
    if found.name != "pfplace.__main__":
        names |= vars(importlib.import_module(found.name))
print(pfplace.__file__)
print(names["pack_reached"](numpy.array([[0.0], [2.0], [3.0]]), numpy.ones(1)).item())
print(names["parse_amount"]("2 min").value)
"""


@pytest.mark.slow
def test_nothing_needs_a_writable_install_or_home(tmp_path):
    """Files stand where the cache folders would be made, which stops even root."""
    ignored = shutil.ignore_patterns("__pycache__", "example")
    copy = shutil.copytree(Path(pfplace.__file__).parent, tmp_path / "pfplace", ignore=ignored)
    for marker in list(copy.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    redirects = ("NUMBA_CACHE", "XDG_", "MPLCONFIGDIR")
    environment = {key: text for key, text in os.environ.items() if not key.startswith(redirects)}
    done = subprocess.run(
        [sys.executable, "-c", USE_EVERY_CACHE],
        cwd=tmp_path,
        env=environment | {"HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == [str(copy / "__init__.py"), "6", "120.0"], done.stderr


def double(number):
    return 2 * number


def test_a_kernel_is_cached_and_survives_a_cache_that_fails(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    first, second = kernel()(double), kernel()(double)
    assert first(2) == second(2) == 4
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)

    def fail(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(IndexDataCacheFile, "load", fail)
    monkeypatch.setattr(IndexDataCacheFile, "save", fail)
    assert kernel()(double)(3) == 6
