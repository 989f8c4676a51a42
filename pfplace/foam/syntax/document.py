"""Opens an OpenFOAM file: reads its header, and splits a collated file into its subdomains."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from pfplace.errors import InputError
from pfplace.foam.syntax.dictionary import Dictionary, Parser, word
from pfplace.foam.syntax.lists import Encoding, read_numbers, read_size
from pfplace.foam.syntax.storage import read_bytes
from pfplace.foam.syntax.tokens import REWRITE, Scanner


@dataclass(frozen=True)
class Document:
    """An open file: its header, and a parser at the start of its body, which can be read once."""

    header: Dictionary
    parser: Parser
    source: str

    def numbers(self, item: str) -> NDArray[Any]:
        return read_numbers(self.parser.scanner, self.parser.encoding, item)

    def named_dictionaries(self) -> list[tuple[str, Dictionary]]:
        """A body of the form N ( name { ... } ... ), as of patches or zones."""
        scanner = self.parser.scanner
        size = read_size(scanner)
        if size == 0:
            return []
        scanner.expect("(")
        items = self.parser.items(")")
        names, bodies = items[::2], items[1::2]
        if len(items) != 2 * (size or len(names)) or not all(
            isinstance(name, str) and isinstance(body, dict)
            for name, body in zip(names, bodies, strict=True)
        ):
            raise self.error("is not a list of names, each with a dictionary, of the declared size")
        return [(name.strip('"'), body) for name, body in zip(names, bodies, strict=True)]

    def error(self, cause: str, hint: str = REWRITE) -> InputError:
        return InputError(self.source, cause, hint)


def open_documents(path: Path, case: Path) -> list[Document]:
    """The file at `path` as one document, or as one for each subdomain if it is collated."""
    whole = _open(read_bytes(path), str(path), path, case, {})
    if word(whole.header, "class") != "decomposedBlockData":
        return [whole]
    # Later blocks take the first one's header; new versions keep it in the outer header instead.
    header = whole.header | {
        key.removeprefix("data."): value for key, value in whole.header.items() if "." in key
    }
    documents: list[Document] = []
    for number, block in enumerate(_blocks(whole.parser.scanner)):
        documents.append(_open(block, f"{path} (block {number})", path, case, header))
        header = documents[0].header
    if not documents:
        raise whole.error("is truncated: it holds no subdomain")
    return documents


def open_document(path: Path, case: Path) -> Document:
    """Open a file that is not collated, or the first subdomain's block of one that is."""
    return open_documents(path, case)[0]


def read_dictionary(path: Path, case: Path, until: str | None = None) -> Dictionary:
    """The entries of a file, or those up to the key `until`."""
    return open_document(path, case).parser.entries(until=until)


def included_files(path: Path, case: Path) -> list[Path]:
    """Every file that the dictionary or field at `path` includes."""
    found = []
    for document in open_documents(path, case):
        if b"include" in document.parser.scanner.data:
            if word(document.header, "class") == "polyBoundaryMesh":
                document.named_dictionaries()
            else:
                document.parser.entries()
            found += document.parser.included
    return found


def _open(data: bytes, source: str, path: Path, case: Path, header: Dictionary) -> Document:
    parser = Parser(Scanner(data, source), path, case)
    if parser.scanner.accept("FoamFile"):
        parser.scanner.expect("{")
        header = {"arch": header.get("arch")} | parser.entries("}")
    arch = word(header, "arch")
    widths = {
        f"{name}_bytes": (int(bits) // 8,)
        for name, bits in re.findall(r"(label|scalar)=(32|64)", arch)
    }
    order = ">" if "MSB" in arch else "<"
    parser.encoding = Encoding(word(header, "format") == "binary", order, **widths)
    return Document(header, parser, source)


def _blocks(scanner: Scanner) -> list[bytes]:
    blocks: list[bytes] = []
    while (token := scanner.peek()).kind != "end":
        if (size := read_size(scanner)) is None:
            if not re.fullmatch(r"processor\d+|List<char>|;", scanner.take().text):
                raise scanner.unexpected(token, "the size of a subdomain's block")
            continue
        scanner.expect("(")
        start, end = scanner.position, scanner.position + size
        if scanner.data[end : end + 1] != b")":
            raise scanner.error(f"is truncated or damaged: block {len(blocks)} is not whole")
        blocks.append(scanner.data[start:end])
        scanner.position = end + 1
    return blocks
