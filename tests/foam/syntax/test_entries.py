import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.errors import InputError
from pfplace.foam.syntax.dictionary import word
from pfplace.foam.syntax.document import read_dictionary
from pfplace.foam.syntax.entries import Edit, edited

DIRECTIVES = [
    "#includeFunc patchFlowRate\n(\n  patch=extract,\n  fields=(U p)\n)",
    "#includeFunc patchAverage(name=a,\n  patch=b)",
    "#includeFunc mag(U)",
    "#includeFunc residuals",
    "#includeModel heat\n(\n  Q=5 [W]\n)",
    '#includeEtc "caseDicts/x"',
    "#remove\n(\n  a b\n)",
    "${short_${FOAM_EXECUTABLE}};",
    "c ${a_${b_${C}}};",
    "d $a_${B};",
]


def change(folder, text, value, *keys):
    (folder / "file").write_text(text)
    return edited(folder / "file", [Edit("file", keys, value)]).decode()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((old, "0.05") for old in ("150 [l/s]", "500[W]", "1e3 [W/m^2/K]", "0.5 [m^3/s]")),
        *((old, "0.05") for old in ("[l/s] 150", "q [cSt] 15", "$flow [l/s]", "[%] 5")),
        ("constant 60 [rpm]", "constant 0.05"),
        ("q [0 2 -1 0 0 0 0] 1", "q [0 2 -1 0 0 0 0] 0.05"),
        ("[m^2/s] 1", "[m^2/s] 0.05"),
        ("1 [rad]", "0.05 [rad]"),
    ],
)
def test_a_value_is_written_in_si_units(tmp_path, old, new):
    assert change(tmp_path, f"q {old};", "0.05", "q") == f"q {new};"


@pytest.mark.parametrize("old", ["(1 0 0) [km/h]", "[km/h] (1 0 0)"])
def test_a_vector_loses_its_unit(tmp_path, old):
    assert change(tmp_path, f"U {old};", "(2 0 0)", "U") == "U (2 0 0);"


def test_the_value_of_a_function_within_a_patch(tmp_path):
    text = "FoamFile { class volVectorField; } boundaryField { a { q { type constant; value %s; }}}"
    assert change(tmp_path, text % "9 [l/s]", "2", "boundaryField", "a", "q", "value") == text % 2


@pytest.mark.parametrize(
    ("text", "message"),
    [("q 30 [deg];", "degrees"), ("#ifeq $a b\nq 1;\n#else\nq 2;\n#endif", "given twice")],
)
def test_an_entry_that_may_be_read_otherwise_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        change(tmp_path, text, "0.5", "q")


@given(st.lists(st.sampled_from(DIRECTIVES), max_size=4), st.sampled_from([" ", "\n"]))
def test_directives_and_macros_are_passed_over(tmp_path_factory, lines, gap):
    folder, noise = tmp_path_factory.mktemp("entries"), gap.join(lines)
    text = f"functions {{ {noise} }} {noise} endTime 400; {noise}"
    assert change(folder, text, "7", "endTime") == text.replace("400", "7")
    assert word(read_dictionary(folder / "file", folder), "endTime") == "400"


def test_a_macro_within_a_macro_is_expanded(tmp_path):
    (tmp_path / "file").write_text(
        "application simpleFoam; endTime 400; short_simpleFoam { endTime 7; }"
        "${short_${FOAM_EXECUTABLE}}; season cold; T_cold 280; T ${T_${season}}; U ${T_$season};"
    )
    entries = read_dictionary(tmp_path / "file", tmp_path)
    assert [word(entries, key) for key in ("endTime", "T", "U")] == ["7", "280", "280"]
