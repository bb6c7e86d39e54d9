"""Tables, as people and programs save them."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from questions import offered

from teicp_core.errors import InputError
from teicp_core.formats import read_tensor

ROWS = "1,1,2,4.5\n2,1,3,-0.25\n3,2,1,7\n1,3,3,2.125\n2,2,2,-3.5\n3,1,2,12\n"
ENTRIES = "i,j,k,value\n" + ROWS
FRAME = pd.read_csv(io.StringIO(ENTRIES))
T = np.zeros((3, 3, 3))
T[FRAME.i - 1, FRAME.j - 1, FRAME.k - 1] = FRAME.value
M = np.array([[1.5, -2.25, 3], [4, 1250.5, 6.125], [-7, 8, 9.5]])
WHOLE = np.arange(1, 10).reshape(3, 3)
MATRIX = pd.DataFrame(M).to_csv(header=False, index=False)


def read(text, **options):
    return read_tensor(text.encode(), **options)


def savetxt(array, **options):
    file = io.StringIO()
    np.savetxt(file, array, **options)
    return file.getvalue()


SPELLINGS = {
    "plain": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "quoted commas": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"').replace(".", ",")[:-1],
    "title": lambda text: "Tensor of order 3, 2024\nn,3\n\n" + text,
    "comments": lambda text: "# by me\n" + text + "% done\n",
    "comments after rows": lambda text: text.replace("5\n", "5  # checked, twice\n"),
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "offset": lambda text: ",,,,\n" + "".join(f",,{line},\n" for line in text.split()),
    "windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "typeset minus": lambda text: text.replace("-", "−"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("text", "expected"), [(ENTRIES, T), (ROWS, T), (MATRIX, M), ("u,v,w\n" + MATRIX, M)])
def test_spellings(spelling, text, expected):
    assert_array_equal(read(SPELLINGS[spelling](text)).array, expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("title", ["", "Données\n"])
def test_encodings(encoding, title):
    assert_array_equal(read_tensor((title + MATRIX).encode(encoding)).array, M)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(("table", "expected"), [(FRAME, T), (FRAME.to_numpy(), T), (M, M), (WHOLE, WHOLE)])
def test_pandas(index, header, table, expected):
    text = pd.DataFrame(table).to_csv(index=index, header=header)
    rows_may_be_data = index and not header and table is not M
    columns_may_be_data = header and not index and expected is T and table is not FRAME
    if rows_may_be_data or columns_may_be_data:
        assert expected.tolist() in offered(text)
    else:
        assert_array_equal(read(text).array, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (savetxt(FRAME, delimiter=",", header="i,j,k,value"), T),
        (savetxt(M), M),
        (FRAME[["value", "k", "i", "j"]].to_csv(), T),
        (FRAME.assign(source="Table 2, left").to_csv(index=False), T),
        ((FRAME - [1, 1, 1, 0]).to_csv(index=False), T),
        (FRAME.set_axis(["x", "y", "z", "Value"], axis=1).to_csv(), T),
        (FRAME.to_csv(index_label=False), T),
        (FRAME.to_csv(index_label="Unnamed: 0"), T),
        (pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(), T),
        (pd.DataFrame(M, list("abc"), list("abc")).to_csv(), M),
        (pd.DataFrame(M, [1, 2, 3], [1, 2, 3]).to_csv(), M),
        ("row,c1,c2\n1,5,6\n2,7,8\n", [[5, 6], [7, 8]]),
        ("col,row,x\n2,1,5\n1,2,6\n", [[0, 5], [6, 0]]),
        ("0,1,2\n3,4,5\n6,7,8\n", np.arange(9).reshape(3, 3)),
        ("1.234,5;2,125\n3;4\n", [[1234.5, 2.125], [3, 4]]),
        ("1,234,567.5\t２．５\n3\t4\n", [[1234567.5, 2.5], [3, 4]]),
        ("1,5D+0;1 200,5\n3;4\n", [[1.5, 1200.5], [3, 4]]),
    ],
)
def test_tables(text, expected):
    assert_array_equal(read(text).array, expected)


def test_a_header_or_the_switch_settles_a_square_list():
    text, entries = "1,1,5\n1,2,6\n2,1,7\n", [[5, 6], [7, 0]]
    assert_array_equal(read(text, layout="entries").array, entries)
    assert_array_equal(read("i,j,a\n" + text).array, entries)
    assert read(MATRIX).switches == {}


def test_a_reading_is_repeated_by_its_own_switches():
    rng = np.random.default_rng(0)
    for _ in range(300):
        table = pd.DataFrame(rng.integers(rng.integers(2), 4, rng.integers(2, 6, 2)))
        text = table.to_csv(index=rng.random() < 0.3, header=rng.random() < 0.3)
        try:
            first = read(text)
        except InputError:
            continue
        again = read(text, **first.switches)
        assert_array_equal(again.array, first.array, text)
        assert again.switches == first.switches, text


def test_old_row_numbers_with_no_header_are_asked_about():
    assert T.tolist() in offered(FRAME[::-1].to_csv(header=False))


def test_index_base_and_n():
    assert read(ENTRIES).switches == {"index_base": 1, "n": 3, "permutations": "only"}
    assert_array_equal(read(ENTRIES, index_base=0).array, np.pad(T, (1, 0)))
    assert_array_equal(read(ENTRIES, n=5).array, np.pad(T, (0, 2)))
    assert read("1,1,2\n0,0,1\n").switches == {"n": 2}


def test_permutations():
    text = "i,j,k,value\n1,1,2,3\n"
    orbit = ([0, 0, 1], [0, 1, 0], [1, 0, 0])
    assert [np.array(each)[orbit].tolist() for each in offered(text)] == [[3, 3, 3], [3, 0, 0]]
    for permutations, values in {"only": [3, 0, 0], "copy": [3, 3, 3], "average": [1, 1, 1]}.items():
        array = read(text, permutations=permutations).array
        assert array[orbit].tolist() == values and array.sum() == sum(values)


def test_repeats_are_summed_with_a_note():
    reading = read(ENTRIES + "1,1,2,0.5\n")
    assert reading.array[0, 0, 1] == 5
    assert any("summed" in note and "(1, 1, 2)" in note for note in reading.notes)


def test_a_long_table_keeps_its_line_numbers():
    tensor = np.arange(8000.0).reshape(20, 20, 20)
    text = "".join(f"{i},{j},{k},{value}\n" for (i, j, k), value in np.ndenumerate(tensor))
    assert_array_equal(read(text).array, tensor)
    with pytest.raises(InputError, match="Line 8002, column 4"):
        read(text + "\n1,1,1,oops\n")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("i,j,value\n", {}, "no rows of numbers"),
        (ENTRIES.replace("4.5", "four"), {}, "Line 2, column 4: 'four' is not a number"),
        (ROWS.replace("4.5", "four"), {}, "Line 1, column 4"),
        ("x" + ROWS, {}, "Line 1, column 1"),
        ("#N/A" + ROWS[1:], {}, "Line 1, column 1"),
        (ROWS.replace("4.5", ""), {}, "Line 1, column 4 is empty"),
        (ENTRIES.replace("4.5", "4,5"), {}, "Line 2 has more cells"),
        (ENTRIES.replace("7", "nan"), {}, "Line 4.*NaN"),
        (ENTRIES.replace("7", "1e999"), {}, "infinite"),
        (ENTRIES.replace("7", "(1+2j)"), {}, "complex"),
        (ENTRIES.replace("7", "1_0"), {}, "not a number"),
        (ENTRIES + "Total,,,22\n", {}, "Line 8"),
        (ENTRIES + "1.5,1,1,1\n", {}, "Line 8: the index 1.5"),
        (ENTRIES + "1,1,99999999,1\n", {}, "line 8 is too large"),
        (ENTRIES + "1,1,99999,1\n", {"max_entries": 10**7}, "line 8 is too large"),
        (ENTRIES + "0,1,1,1\n", {"index_base": 1}, "Line 8 has the index 0"),
        (ENTRIES, {"n": 2}, "too small for the index 3 on line 3"),
        (ENTRIES, {"layout": "matrix"}, "6×4"),
        ("1,2,5\n2,1,6\n", {"layout": "entries", "permutations": "copy"}, "Lines 1 and 2 conflict"),
        ("1,2,3\n4,5,6\n", {}, "not cubical.*2×3"),
        ("0,1,0\n1,0,1\n0,1,1\n" * 3, {}, "not cubical.*9×3"),
        ("0,1,0,1,1,0,0,0,1\n1,1,0,0,1,0,1,0,1\n1,0,0,1,0,0,1,1,1\n", {"layout": "matrix"}, "not cubical.*3×9"),
        ("1,2\n3,4\n5,6\n", {}, "not cubical.*3×2"),
        ("n/a,n/a,5\n1,2,3\n2,2,3\n", {}, "Line 1, column 1"),
        ("1.5,2,3\n4,5,6\n", {}, "not cubical.*2×3.*line 1"),
        ("".join(f"{i},{j},1\n" for i in (1, 2) for j in (1, 2, 3)), {}, "not cubical.*2×3"),
        ("i,j,k\n1,2,3\n2,2,1\n", {}, "no single column of values"),
        ("i,j,batch,value\n1,2,1,3\n", {}, "'batch' may or may not be an index"),
        ('"1,234",2\n3,4\n', {}, "decimals or thousands"),
        ("1,234.5\t2,125\n3\t4\n", {}, "mix commas"),
        ("1,5;2.5\n3;4\n", {}, "mix commas"),
        ("1.234.567;2\n3;4\n", {}, "thousands separators"),
        ("1," * 20000 + "1", {}, "Line 1 has 20,001 cells"),
        ("0\n" * 1000, {}, "not cubical.*past line 202"),
        ("<html><td>1,2</td>", {}, "HTML"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)
