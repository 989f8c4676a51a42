"""Place air-quality and hazard sensors in rooms whose airflow is uncertain."""

__version__ = "0.1.0"
