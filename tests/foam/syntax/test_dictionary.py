import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.errors import InputError
from pfplace.foam.syntax import storage
from pfplace.foam.syntax.dimensions import dimensions_of
from pfplace.foam.syntax.document import included_files, open_documents, read_dictionary
from pfplace.foam.syntax.lists import read_faces
from tests.support.cases import Style


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    path = tmp_path_factory.mktemp("dictionary") / "file"

    def read(text):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_dictionary(path, path.parent)

    return read


def test_comments_strings_and_words_with_brackets(parse):
    text = 'a 1;// b 2;\r\n/* c {\n */ div(phi,U) Gauss upwind; "(x|y).*" { s "a;//b"; } g 1(wall);'
    assert parse(text) == {
        "a": ["1"],
        "div(phi,U)": ["Gauss", "upwind"],
        '"(x|y).*"': {"s": ['"a;//b"']},
        "g": ["1", ["wall"]],
    }


@pytest.mark.parametrize("macro", ["$a.b", "${a.b}", "$:a.b", "$..a.b", "$a/b", "$!a/b", "$../a/b"])
def test_scoped_macros(parse, macro):
    assert parse(f"a {{ b uniform 3; }} c {{ d {macro}; }}")["c"]["d"] == ["uniform", "3"]


def test_a_macro_takes_the_nearest_scope_and_merges_a_copy(parse):
    found = parse("x 1; a { x 2; y $x; z $:x; } b { $a; x 3; } a { w 4; } #remove x")
    assert found == {
        "a": {"x": ["2"], "y": ["2"], "z": ["1"], "w": ["4"]},
        "b": {"x": ["3"], "y": ["2"], "z": ["1"]},
    }


def test_includes_are_followed_and_listed(tmp_path):
    (tmp_path / "0/include").mkdir(parents=True)
    (tmp_path / "0/include/first").write_text('a 1; #include "$FOAM_CASE/second"')
    (tmp_path / "second.gz").write_bytes(gzip.compress(b"b 2;"))
    path = tmp_path / "0/U"
    path.write_text(
        '#include "include/first"\n#sinclude "absent"\n#includeEtc "caseDicts/x"\nc ($a $b);'
    )
    assert read_dictionary(path, tmp_path)["c"] == [["1", "2"]]
    assert [found.name for found in included_files(path, tmp_path)] == ["first", "second.gz"]


def test_code_is_passed_over(parse):
    found = parse(
        'a { code #{ if (x) { system("}"); #}; } b #codeStream { code #{ ; #}; };'
        'c #eval{ (1 + 2) / 3 }; d #calc "1 + 2"; e 5;'
    )
    assert (found["b"], found["c"], found["e"]) == (["#codeStream"], ["#eval"], ["5"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a 1;\nb { c 2;", "line 2: is truncated"),
        ("a 1", "truncated"),
        ("a (1 2;", r"expected '\)'"),
        ("a 1; /* open", "never closed"),
        ('#include "absent"', "'absent' is missing"),
        ('#include "/dev/zero"', "is missing"),
        ('#include "file"', "includes go past"),
        ("#if 1\na 1;\n#endif", "#if is never evaluated"),
        ("a " + "(" * 5000, "40 levels"),
        ("a {" * 5000, "40 levels"),
        ("a0 1;" + "".join(f"a{n + 1} ($a{n} $a{n} $a{n} $a{n});" for n in range(30)), "500,000"),
        ("a List<scalar> 3(1 2);", "size of 3 but holds 2"),
        ("a List<scalar> 2(1 x);", "not a number"),
        ("a List<vector> 2((1 2 3) (4 5));", "not a vector"),
        ("FoamFile { format binary; } a List<scalar> 99999999999999(12345678);", "truncated"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_text_is_refused_by_cause(parse, text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_a_huge_uniform_list_takes_no_memory(parse):
    tracemalloc.start()
    values = parse("a List<vector> 99999999999{(1 2 3)};")["a"][0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert values.shape == (99999999999, 3)
    assert peak < 1e6


def test_gzip_expansion_is_limited(parse, monkeypatch):
    monkeypatch.setattr(storage, "ALWAYS_ALLOWED", 1000)
    with pytest.raises(InputError, match="expands to over 200 times"):
        parse(gzip.compress(b" " * 2_000_000))


@pytest.mark.parametrize(
    "text",
    [
        "List<vector> 2((1 2 3)(4 5 6))",
        "List<vector> ((1 2 3) (4 5 6))",
        "2 ( ( 1 2 3 ) ( 4e0 +5 6. ) )",
        "List<vector> 2 // :)\n( (1 2 3) /* )) */ (4 5 6) // last )\r\n)",
    ],
)
def test_spellings_of_a_list(parse, text):
    assert parse(f"a nonuniform {text}; b (());")["a"][1].tolist() == [[1, 2, 3], [4, 5, 6]]


styles = st.builds(
    Style,
    binary=st.booleans(),
    label=st.sampled_from([32, 64]),
    scalar=st.sampled_from([32, 64]),
    arch=st.booleans(),
)


@given(styles, st.lists(st.floats(width=32, allow_nan=False)), st.lists(st.integers(0, 2**31 - 1)))
def test_lists_survive_any_encoding(tmp_path_factory, style, scalars, labels):
    path = tmp_path_factory.mktemp("lists") / "file"
    listed = style.numbers(np.array(labels, int))
    style.write(
        path, "dictionary", b"a %b; b List<label> %b;" % (style.nonuniform(scalars), listed)
    )
    found = read_dictionary(path, path.parent)
    assert (found["a"][1].tolist(), found["b"][0].tolist()) == (scalars, labels)


@given(styles, st.lists(st.lists(st.integers(0, 10**6), min_size=3, max_size=30), min_size=1))
def test_faces_of_any_size(tmp_path_factory, style, faces):
    path = tmp_path_factory.mktemp("faces") / "faces"
    listed = b"\n".join(map(style.numbers, faces))
    style.write(path, "faceList", b"%d(%b)" % (len(faces), listed))
    parser = open_documents(path, path.parent)[0].parser
    sizes, corners = read_faces(parser.scanner, parser.encoding)
    assert [face.tolist() for face in np.split(corners, np.cumsum(sizes)[:-1])] == faces


@pytest.mark.parametrize("text", ["0 3 -1 0 0 0 0", "0 3 -1 0 0", "m^3 s^-1", "m^3/s"])
def test_spellings_of_dimensions(parse, text):
    assert dimensions_of(parse(f"dimensions [{text}];")) == (0, 3, -1)
