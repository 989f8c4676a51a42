"""pfplace.json in each sampled case: what the case was made from, and how far it has come."""

import json
from dataclasses import asdict
from pathlib import Path

from pfplace.errors import InputError
from pfplace.files import read_text, write_file
from pfplace.foam.running.outcome import Outcome, Record

RECORD = "pfplace.json"
_FORMAT_VERSION = 1
"""Apart from that of the HDF5 artifacts, so that older releases go on reading solved cases."""


def write_record(case: Path, record: Record) -> None:
    content = {"format_version": _FORMAT_VERSION} | asdict(record)
    write_file(case / RECORD, json.dumps(content, indent=1) + "\n")


def read_record(case: Path) -> Record | None:
    """None if pfplace did not write the case."""
    path = case / RECORD
    if not path.is_file():
        return None
    try:
        content = json.loads(read_text(path))
        if content["format_version"] > _FORMAT_VERSION:
            raise InputError(path, "is in a newer format than this pfplace's", "Upgrade pfplace.")
        outcome = content["outcome"] and Outcome(**content["outcome"])
        return Record(content["fingerprint"], content["stage"], outcome)
    except (ValueError, KeyError, TypeError) as error:
        hint = "Restore it, or move the case away so that it is solved again."
        raise InputError(path, "is damaged", hint) from error
