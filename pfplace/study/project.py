"""What the first page of a report says of the job."""

import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator

from pfplace.study.base import Name, Section


def _as_text(given: Any) -> Any:
    return given.isoformat() if isinstance(given, datetime.date) else given


class Project(Section):
    """Each is printed as it is typed, and changes no result."""

    name: Name | None = None
    client: Name | None = None
    author: Name | None = None
    revision: Name | None = None
    date: Annotated[Name, BeforeValidator(_as_text)] | None = None
