"""Place air-quality and hazard sensors in rooms whose airflow is uncertain.

The names in `__all__` are the public API. Every submodule is private, and may change.
"""

import typing

from pfplace.api import evaluate, inspect, monitor, run
from pfplace.errors import InputError, PfplaceError

__version__ = "0.2.0"
__all__ = [
    "Case",
    "InputError",
    "Layout",
    "PfplaceError",
    "__version__",
    "detection_table",
    "detection_times",
    "evaluate",
    "inspect",
    "markov_matrix",
    "monitor",
    "place_sensors",
    "propagate",
    "read_case",
    "run",
    "tracking_columns",
    "tracking_rows",
]

if typing.TYPE_CHECKING:
    from pfplace.library import (
        Case,
        Layout,
        detection_table,
        detection_times,
        markov_matrix,
        place_sensors,
        propagate,
        read_case,
        tracking_columns,
        tracking_rows,
    )
else:

    def __getattr__(name: str) -> object:
        """Load the library on first use, so that the command line starts without NumPy."""
        if name not in __all__:
            raise AttributeError(f"module 'pfplace' has no attribute '{name}'")
        import pfplace.library

        return getattr(pfplace.library, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
