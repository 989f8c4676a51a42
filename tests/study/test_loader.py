import json
import re
from pathlib import Path

import jsonschema
import pytest

from pfplace.errors import InputError
from pfplace.files import read_text
from pfplace.study.document import parse_yaml
from pfplace.study.loader import load_study
from pfplace.study.schema import study_schema

ROOT = Path(__file__).parents[2]
STUDY = """\
scenarios:
  - name: été
    case: my cases/é 1
detection:
  horizon: 60
  threshold: 0.0001
placement:
  count: 4
"""


def load(tmp_path, text=STUDY, *overrides, encoding="utf-8"):
    (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
    return load_study(tmp_path / "study.yaml", overrides)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_windows_line_ends(tmp_path, encoding):
    assert load(tmp_path, STUDY.replace("\n", "\r\n"), encoding=encoding) == load(tmp_path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.0001", "1e-4"),
        ("0.0001", "0.01 %"),
        ("0.0001", "1E-04"),
        ("60", "1 min"),
        ("60", "060"),
        ("60", "'60'"),
        (": ", ":\t"),
        ("  ", "\t"),
        ("  ", "\xa0\xa0"),
    ],
)
def test_other_spellings_mean_the_same(tmp_path, old, new):
    assert load(tmp_path, STUDY.replace(old, new)) == load(tmp_path)


def test_names_that_look_like_other_things_stay_as_typed(tmp_path):
    study = load(tmp_path, "scenarios: [{name: 0.10, case: 007}, {name: no, case: 1:30}]")
    assert [(one.name, one.case.name) for one in study.scenarios] == [
        ("0.10", "007"),
        ("no", "1:30"),
    ]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("placement.cuont=3", "placement.cuont: unknown key. Did you mean 'count'?"),
        ("Detection.horizon=3", "Detection: unknown key. Did you mean 'detection'?"),
        ("placement.count=0", "placement.count: 0 is not allowed"),
        ("placement.count=2.5", "placement.count: 2.5 is not allowed"),
        ("placement.count=true", "placement.count: is not a number"),
        ("placement.target_coverage=0.9", "placement: has both count and target_coverage"),
        ("placement={target_coverage: 90}", "Give a share from 0 to 1"),
        ("placement.method=best", "'auto', 'greedy' or 'exact'"),
        ("placement.watch=[hall]", "placement.watch: there is no zone 'hall'"),
        ("placement.objective={tail: 0.1}", "tail has no meaning without risk: cvar"),
        ("placement={target_coverage: 0.9, objective: time}", "target_coverage has no meaning"),
        ("detection.horizon=60 m", "detection.horizon: '60 m' has the wrong unit"),
        ("detection.horizon=-1", "Give a value above zero"),
        ("detection.horizon=1,5 min", "has a comma"),
        ("detection.horizon=.inf", "is not a finite number"),
        ("detection.horizon=1 s**9**9**9", "has the unknown unit"),
        ("detection.horizon=!!python/object/apply:os.getcwd []", "is not allowed"),
        ("detection={horizon: 1, limit: 1 ppm}", "limit and release_rate go together"),
        ("detection={horizon: 1, limit: 1 ppm, release_rate: 1 mg/s}", "does not match"),
        ("detection={horizon: 1, limit: 1 m, release_rate: 1}", "does not match"),
        ("detection={horizon: 1, limit: 1 mg/kg, release_rate: 1 mL/s}", "does not match"),
        ("detection={horizon: 1, limit: 5, release_rate: 1 mL/s}", "more than pure gas"),
        ("detection={threshold: 0.1}", "detection.horizon: is missing"),
        ("zones={a: {union: [b]}, b: {union: [a]}}", "is a loop"),
        ("zones.a.box={min: [1, 0, 0], max: [0, 1, 1]}", "zones.a.box: min is above max in x"),
        ("scenarios=[{case: a}, {case: A}]", "2 are named 'a'"),
        ("scenarios=[{case: a, weight: 1}, {case: b}]", "only some have a weight"),
        ("scenarios=null", "Give exactly one of: scenarios, uncertainty"),
        ("scenarios.3.weight=1", "scenarios is a list of 1"),
        ("placement.count", "is not KEY=VALUE"),
    ],
)
def test_mistakes_name_the_key_and_the_hint(tmp_path, override, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, STUDY, override)


def test_units_become_si(tmp_path):
    rule = "detection={horizon: 0.5 h, limit: 5 mg/m3, release_rate: 60 g/min}"
    study = load(tmp_path, STUDY, rule, "compute.memory=2 GiB", "placement.spacing=10 ft")
    assert (study.detection.horizon, study.compute.memory) == (1800, 2**31)
    assert study.detection.limit.value == pytest.approx(5e-6)
    assert study.detection.release_rate.value == pytest.approx(1e-3)
    assert study.placement.spacing == pytest.approx(3.048)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY + "placement: {count: 2}\n", "line 9: duplicate key 'placement'"),
        (STUDY.replace("  count", "\tcount"), "both tabs and spaces"),
        (STUDY + "zones: [", "not valid YAML"),
        ("a: &a [*a]", "aliases or nesting"),
        ("a: " + "[" * 5000, "nested too deeply"),
        ("", "is not a study"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)),
            "aliases or nesting",
        ),
    ],
    ids=range(7),
)
def test_broken_documents_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        load(tmp_path, encoding="cp1252")


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "docs/study.schema.json").read_text()) == study_schema()


@pytest.mark.parametrize(
    "path",
    [*sorted(ROOT.glob("configs/*.yaml")), ROOT / "pfplace/example/study.yaml"],
    ids=lambda path: path.name,
)
def test_shipped_studies_meet_the_schema_and_a_typo_does_not(path):
    document = json.loads(json.dumps(parse_yaml(read_text(path), path)))
    jsonschema.validate(document, study_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document | {"placement": {"cuont": 4}}, study_schema())
