"""Place air-quality and hazard sensors in rooms whose airflow is uncertain.

The names in `__all__` are the public API. Every submodule is private, and may change.
"""

from pfplace.api import evaluate, inspect, run
from pfplace.errors import InputError, PfplaceError

__version__ = "0.2.0"
__all__ = ["InputError", "PfplaceError", "__version__", "evaluate", "inspect", "run"]
