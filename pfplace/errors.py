"""The failures that pfplace explains to its user."""

from collections.abc import Iterable
from difflib import get_close_matches


class PfplaceError(Exception):
    """A failure that is explained in words. The command line exits with 1."""


class InputError(PfplaceError):
    """Bad input: the file at fault, the cause, and what to do. The command line exits with 2.

    `cause` is a clause with no full stop. `hint` is one or more sentences, also known as `mend`.
    """

    def __init__(self, source: object, cause: str, hint: str = "", *, mend: str = "") -> None:
        self.source, self.cause = str(source), cause
        self.hint = self.mend = hint or mend
        super().__init__(self.source, cause, self.hint)

    def __str__(self) -> str:
        return f"{self.source}: {self.cause}. {self.hint}"


class StudyError(InputError):
    """Bad input whose `source` is a study key. The job puts the file's name before it."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or else lists them."""
    by_folded = {option.casefold(): option for option in known}
    if close := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"Use one of: {', '.join(by_folded.values())}." if by_folded else "None is defined."
