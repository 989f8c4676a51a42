"""What the first page of a report says of the job."""

from pfplace.study.base import Name, Section


class Project(Section):
    """Each is printed as it is typed, and changes no result."""

    name: Name | None = None
    client: Name | None = None
    author: Name | None = None
    revision: Name | None = None
    date: Name | None = None
