"""The study's JSON Schema, for editors."""

from typing import Any

from pfplace.study.model import Study


def study_schema() -> dict[str, Any]:
    """It checks keys and forms. Units, and what depends on other keys, are checked on reading."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | Study.model_json_schema()
