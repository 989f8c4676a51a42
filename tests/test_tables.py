import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.errors import InputError
from pfplace.tables import read_table, split_unit

XYZ = ("x", "y", "z")
CLEAN = "x,y,z\n1.5,-2,0.25\n3,4.125,5\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\nLayout 2, east wing;;\n;;\n" + CLEAN.replace(",", ";"),
        "# x, y, z\n1.5, −2, .25\n# the second one\n3e0, +4.125, 5.\n",
        'Note, Z ,X,Y,\n"a, b","0,25","1,5",-2,\n#2,5,3,"4,125",\n,,,,\n',
        "x [mm],y (cm),Z [M]\n1 500,-200,0.25\n3000,412.5,5\n",
        "name,x,y,z\n,[mm],cm,m\na,1500,-200,0.25\nb,3000,412.5,5\nTotal,4500,212.5,5.25\n",
    ],
)
def test_spellings_give_the_same_numbers(saved, text):
    np.testing.assert_allclose(
        read_table(saved(text), XYZ).lengths(XYZ), [[1.5, -2, 0.25], [3, 4.125, 5]]
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(saved, encoding):
    table = read_table(saved("Type,T °C\ncafé,20\n", encoding), ["T"])
    assert table.texts("type") == ("café",)
    assert table.texts("cost") is None
    assert split_unit(table.headers[table.column("t")]) == ("T", "°C")


def test_one_column_with_decimal_commas(saved):
    table = read_table(saved("Wall\nT\n20,5\n21\n-3,25\n"))
    assert table.numbers(0).tolist() == [20.5, 21, -3.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("x,y,z\n", "no rows"),
        ("1,2,3\n", "no header"),
        ("x,y\n1,2\n", "no column 'z'"),
        ("x,y,z,x\n1,2,3,4\n", "each called 'x'"),
        ("x,y,z\n1,2,3\n\n1,,3\n", "line 4: column 'y' has no value"),
        ("x,y,z\n1,2,high\n", "line 2: column 'z' holds 'high'"),
        ("x,y,z\n1,2,1e999\n", "not a number"),
        ("x,y,z\n1,5,2,5,3,5\n", "6 cells under 3 headers"),
        ('x,y,z\n"1,500",2,3\n', "or a thousands mark"),
        ("x;y;z\n1.500;2,5;3\n", "or a thousands mark"),
        ("x [yd],y,z\n1,2,3\n", "unknown unit 'yd'"),
        ('x,y,z,note\n1,2,3,"open\n4,5,6,a\n', "quote"),
        ("PK\x03\x04\0\0" + "a" * 300, "not a text file"),
    ],
)
def test_what_is_unclear_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text), XYZ).lengths(XYZ)


@given(
    st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 3), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ".")]),
)
def test_any_numbers_come_back(tmp_path_factory, rows, marks):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    lines = [marks[0].join(map(str, row)).replace(".", marks[1]) for row in [XYZ, *rows]]
    path.write_text("\n".join(lines))
    np.testing.assert_array_equal(read_table(path, XYZ).lengths(XYZ), rows)
