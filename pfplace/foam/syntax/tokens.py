"""Splits OpenFOAM files into tokens."""

import re
from typing import Literal, NamedTuple

from pfplace.errors import InputError

COMMENT = rb"//[^\n]*|/\*.*?\*/"
REWRITE = "Copy the file again, or have OpenFOAM write it again."

_GAP = re.compile(rb"(?:\s+|%b)*+" % COMMENT, re.DOTALL)
_BRACED = rb"\$\{(?:%b|[^{}\s])*+\}"
_MACRO = _BRACED % (_BRACED % (_BRACED % rb"\$\{[^{}\s]*\}"))
"""${name}, or macros within one another, as in ${speed_${season}}."""
_TOKEN = re.compile(
    rb"""(?P<mark>[(){}\[\];])
      | (?P<string>"(?:[^"\\]++|\\.)*+")
      | (?P<code>\#\{.*?\#\})
      | (?P<word>(?!\#\{)(?:[^\s"(){}\[\];/$\0]++|%b|\$|/(?![/*]))++)"""
    % _MACRO,
    re.DOTALL | re.VERBOSE,
)
_ARGUMENTS = re.compile(rb'\([^\s"{};]{0,200}')

Kind = Literal["mark", "string", "code", "word", "end"]


class Token(NamedTuple):
    """Numbers, $macros and #directives are words. `text` is as written, quotes included."""

    kind: Kind
    text: str
    start: int
    end: int


class Scanner:
    """Reads tokens from `position` on, passing over blanks and comments."""

    def __init__(self, data: bytes, source: object) -> None:
        self.data = data
        self.source = source
        self.position = 0

    def peek(self) -> Token:
        gap = _GAP.match(self.data, self.position)
        start = gap.end() if gap else self.position
        if start == len(self.data):
            return Token("end", "", start, start)
        if not (found := _TOKEN.match(self.data, start)):
            cause = (
                "a comment, string or code block is never closed, or binary data is out of place"
            )
            raise self.error(cause, start)
        kind: Kind = found.lastgroup  # type: ignore[assignment]
        end = self._word_end(found.end()) if found[0][:1].isalpha() else found.end()
        return Token(kind, self.data[start:end].decode(errors="replace"), start, end)

    def take(self) -> Token:
        token = self.peek()
        self.position = token.end
        return token

    def accept(self, text: str) -> bool:
        """Take the next token if it is `text`."""
        token = self.peek()
        if token.text == text:
            self.position = token.end
        return token.text == text

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(self.peek(), f"'{text}'")

    def unexpected(self, token: Token, wanted: str) -> InputError:
        if token.kind == "end":
            return self.error(f"is truncated: it ends where {wanted} should be", token.start)
        return self.error(f"expected {wanted} but found {token.text[:30]!r}", token.start)

    def error(self, cause: str, position: int | None = None, hint: str = REWRITE) -> InputError:
        line = self.data.count(b"\n", 0, self.position if position is None else position) + 1
        return InputError(f"{self.source}, line {line}", cause, hint)

    def _word_end(self, end: int) -> int:
        """A word such as div(phi,U) runs on through balanced brackets."""
        rest = _ARGUMENTS.match(self.data, end)
        depth, length = 0, 0
        for count, byte in enumerate(rest[0] if rest else b"", 1):
            depth += (byte == ord("(")) - (byte == ord(")"))
            if depth < 0:
                break
            if depth == 0:
                length = count
        return end + length
