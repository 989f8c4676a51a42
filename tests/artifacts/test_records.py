import json

from pfplace.artifacts.records import RECORD, read_record, write_record
from pfplace.foam.running.outcome import Record


def test_a_cases_record_stays_in_format_1(tmp_path):
    record = Record("abc", "prepared", None)
    write_record(tmp_path, record)
    assert json.loads((tmp_path / RECORD).read_text())["format_version"] == 1
    assert read_record(tmp_path) == record
