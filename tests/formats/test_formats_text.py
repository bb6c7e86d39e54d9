"""Text that programs write, and that people copy or type. Tensors are nonsymmetric, so order shows."""

import io
import itertools
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from questions import offered

from teicp_core.errors import InputError
from teicp_core.formats import AmbiguousFile, read_tensor
from teicp_core.formats.json_files import parse_json

T = np.array([[[0, 3], [0, 0]], [[-0.5, 0], [0, 0]]])
M = np.array([[1, -2], [0.5, 4]])
D = np.dstack([[[1, 2], [3, 4]], [[5, 6], [7, 8]]])
R = np.random.default_rng(0).normal(size=(9, 9, 9))


def read(text, **options):
    return read_tensor(text.encode(), **options)


def tabulate(entry, order, n, base=1):
    indices = itertools.product(range(base, n + base), repeat=order)
    return np.reshape([entry(*index) for index in indices], (n,) * order)


def form(tensor, x):
    return sum(value * math.prod(x[i] for i in index) for index, value in np.ndenumerate(tensor))


SPELLINGS = [
    ("a_{112} = 3, a_{211} = −0.5.", T),
    ("a112 = 3 a211 = –0.5", T),
    ("a 112 = 3; a_211 = -0,5", T),
    ("𝑎₁₁₂ = 3 and 𝑎₂₁₁ = −½", T),
    ("a_{1,1,2} =\n3, a_{2, 1, 1} = -5\\times 10^{-1}", T),
    ("a_{001} = 3, a_{100} = -0{,}5", T),
    (r"$a_{112}$ = \sqrt{9} & $a_{211}$ = $-$0.5 \\ \hline", T),
    (
        "Example 5.1. Let $\\mathcal{A} = (a_{ijk}) \\in \\mathbb{R}^{[3,2]}$, with\n\\begin{align*}\n"
        "a_{112} &= 3, & a_{111} &= a_{222} = 0, \\\\[2pt]\na_{211} &= -\\tfrac12 \\label{eq:1}\n\\end{align*}\n"
        "and $a_{ijk} = 0$ otherwise. % a_{122} = 7",
        T,
    ),
    (">> A(1,1,2) = 7; A(2,1,1) = -.5; % first\n%{\nA(1,1,1) = 9;\n%}\n>> A(1, 1, 2) = 3;", T),
    ("import numpy as np\nA = np.zeros((2, 2, 2), dtype=float)\nA[0, 0, 1] = 3\nA[1][0][0] = -1/2", T),
    ("A = np.zeros((3, 3))\nA[1, 2] = 5", [[0, 0, 0], [0, 0, 5], [0, 0, 0]]),
    ("n = 3; A = zeros(n); A(1,2) = 5; tol = 1e-6; label = 'x';", [[0, 5, 0], [0, 0, 0], [0, 0, 0]]),
    ("[1 -2; 1/2 4]", M),
    (">> A = [1 -2; 1/2 4];", M),
    (f">>> print(A)\n{D}\n>>> ", D),
    (f"In [3]: A\nOut[3]:\n{D!r}", D),
    ("{a}_{112} = 3, {a}_{211} = -0.5", T),
    ("(1,1,2) = 3\n(2,1,1) = -0.5", T),
    ("A = [1, ...\n -2\n .5 4];\nB = eye(2);\nx0 = [1; 1];", M),
    (r"A = \begin{pmatrix} 1 & - 2 \\ \frac{1}{2} & 4 \end{pmatrix}", M),
    ("\\left( \\begin{array}{rr}\n1 & -2 \\\\\n0.5 & 4 \\\\\n\\end{array} \\right)", M),
    (r"A = \left[\begin{array}{rr} 1 & --2 \\ \num{0.5} & 4 \end{array}\right].", M),
    (r"\begin{tabular}{rr} 1 & --2 \\ $\frac12$ & $0.4\times10^{1}$ \end{tabular}", M),
    (r"\begin{table}[h]\caption{Example 5.1} \begin{tabular}{ll} $a_{112}=3$ & $a_{211}$ = --0.5 \\ \cline{1-2}", T),
    (r"\begin{tabular}{lrlr} $a_{112}$ & 3 & $a_{211}$ & $-\frac12$ \\ \end{tabular}", T),
    (r"\begin{array}{lr} a_{1,1,2} & 3 \\ a_{2,1,1} & -0.5 \end{array}", T),
    (r"\begin{array}{cccr} j & i & k & a_{ijk} \\ \hline 1 & 1 & 2 & 3 \\ 1 & 2 & 1 & -1/2 \end{array}", T),
    ("1 & 1 & 2 & 3 \\\\ % first\n2 & 2 & 2 & 0 \\\\\n2 & 1 & 1 & $-$0,5", T),
    (
        "\\begin{table}[!ht]\\centering\n\\begin{tabular}{@{}cccS@{}}\\toprule\n$i_1$ & $i_2$ & $i_3$ & {Value} \\\\\n"
        "\\cmidrule(lr){1-3} 1 & 1 & 2 & \\textbf{3} \\\\[2pt]\n2 & 1 & 1 & $- 0.5$ \\\\ \\bottomrule\n"
        "\\end{tabular}\n\\caption{$\\mathcal{A}$, with $n = 2$}\\label{t:1}\n\\end{table}",
        T,
    ),
    ("A = zeros(2,2,2); A(1,1,2) = 3; A(2,1,1) = -0.5;\nA = tensor(A);", T),
    (f"A:\n{D}", D),
    ("{{1, -2}, {1/2, 4}}", M),
    ("[Table 1]\n1,-2\n0.5,4", M),
    ("A, with n = 2\n1,-2\n0.5,4", M),
    ("A(:,:,2) = [5 6; 7 8]; A(:,:,1) = [1 2; 3 4];", D),
    ("A = [1 2; 3 4]; A(:,:,2) = [5 6; 7 8];", D),
    ("A(1,:,:) = [1 5; 2 6]; A(2,:,:) = [3 7; 4 8];", D),
    ("A[0] = [[1, 5], [2, 6]]\nA[1] = np.array([[3, 7], [4, 8]])", D),
    (repr(D.astype("f4")), D),
    (f"A = np.{D!r}", D),
    (str(D), D),
    (str(list(map(list, M))), M),
    (json.dumps(R.tolist(), indent=1), R),
    (json.dumps({"problem": {"X": R.tolist()}, "about": "[" * 99}), R),
    ("[[1, 1, 2, 3], [2, 2, 2, 0], [2, 1, 1, -0.5]]", T),
    ('{"A": [[1, 1, 2, 3], [2, 2, 2, 0], [2, 1, 1, -0.5]]}', T),
    ('{"order": 3, "n": 2, "A": [0, 3, 0, 0, 3, 0, 0, 0]}', [[[0, 3], [0, 0]], [[3, 0], [0, 0]]]),
    ('{"shape": [2, 2, 2], "order": "F", "data": [0, -0.5, 0, 0, 3, 0, 0, 0]}', T),
    ('[{"k": 2, "i": 1, "j": 1, "value": 3}, {"k": 1, "i": 2, "j": 1, "value": -0.5}]', T),
    ('{"indices": [[0, 0, 1], [1, 0, 0]], "values": [3, -0.5], "shape": [2, 2, 2]}', T),
    ('{"entries": [{"index": [1, 1, 2], "value": 3}, {"index": [2, 1, 1], "value": -0.5}]}', T),
    ('{"entries": [[[1, 1], 5]], "index_base": 0}', [[0, 0], [0, 5]]),
    ('{"entries": [], "order": 3, "dim": 2}', 0 * T),
    ('{"entries": [[1, -2], [0.5, 4]]}', M),
    ('{"n": 100, "A": [[1, 1, 5], [1, 2, 6], [2, 1, 7]]}', [[1, 1, 5], [1, 2, 6], [2, 1, 7]]),
    ("// GenTen\nsptensor indices-start-at-zero\n2\n3 3\n1\n1 1 5\n", np.diag([0, 5, 0])),
    ("% mine\n\x1b[31m%%MatrixMarket matrix coordinate real general\x1b[0m\n2 2 1\n1 1 5\n", np.diag([5, 0])),
    ('```json\n{"A": [[1, -2], [0.5, 4]]}\n```', M),
    ("matrix\n2\n2 2\n1 -2\n0.5 4\n", M),
    ("tensor\n3\n9 9 9\n" + " ".join(map(repr, R.T.ravel().tolist())), R),
    ("ktensor\n2\n2 2\n2\n1 10\nmatrix\n2\n2 2\n1 0\n0 1\nmatrix\n2\n2 2\n1 0.05\n-2 0.4\n", M),
    (">> A\nA =\n   1.0e+03 *\n  Column 1\n 0.0010\n 0.0005\n  Column 2\n -0.0020\n 0.0040\nn =\n 2\n", M),
    ("A(:,:,2) =\n 1.0e+01 *\n 0.5 0.6\n 0.7 0.8\nA(:,:,1) =\n 1 2\n 3 4\n", D),
    ("X is a tensor of size 2 x 2 x 2\n\tX(:,:,1) = \n\t 1 2\n\t 3 4\n\tX(:,:,2) = \n\t 5 6\n\t 7 8", D),
    ("X is a sparse tensor of size 2 x 2 x 2 with 2 nonzeros\n 1.0e+01 *\n(1,1,2) 0.3\n(2,1,1) -0.05", T),
    ("S =\n\nCompressed Column Sparse (rows = 3, cols = 3, nnz = 1 [11%])\n\n  (2, 2) -> 5\n", np.diag([0, 5, 0])),
    ("S =\n  3×3 sparse double matrix (1 nonzero)\n   (2,2)        5\n", np.diag([0, 5, 0])),
    ("D =\n\nDiagonal Matrix\n\n   1   0\n   0   2\n", np.diag([1, 2])),
]


@pytest.mark.parametrize(("text", "expected"), SPELLINGS, ids=[text[:40] for text, _ in SPELLINGS])
def test_spellings(text, expected):
    for data in text.encode(), f"\n{text}\n".replace("\n", "\r\n").encode("utf-16"):
        assert_allclose(read_tensor(data).array, expected, rtol=1e-15)


@pytest.mark.parametrize("show", [repr, str])
def test_numpy_wraps_long_rows_and_rounds(show):
    reading = read(show(R))
    assert_allclose(reading.array, R, rtol=1e-8, atol=1e-8)
    assert "rounded" in reading.notes[0]
    with pytest.raises(InputError, match="left out"):
        read(show(np.ones((11, 11, 11))))


@pytest.mark.parametrize("matrix", [R[0], R[0] + R[0].T, R[0] - R[0].T, np.tri(4, dtype=int)])
@pytest.mark.parametrize("store", [np.array, scipy.sparse.coo_array])
def test_matrix_market_from_scipy(matrix, store):
    file = io.BytesIO()
    scipy.io.mmwrite(file, store(matrix), comment="by SciPy")
    assert_array_equal(read_tensor(file.getvalue()).array, matrix)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "cases").glob("*.json")), ids=lambda path: path.stem
)
def test_reference_cases(path):
    case, reading = json.loads(path.read_text()), read_tensor(path)
    assert (reading.identity, reading.partner) == ((case["B"], None) if isinstance(case["B"], str) else (None, "B"))
    listed = {tuple(index): value for *index, value in case["A"]["entries"]}
    key = sorted if case["A"]["symmetric"] else list
    expected = tabulate(lambda *index: listed.get(tuple(key(index)), 0), case["order"], case["dim"])
    assert_array_equal(reading.array, expected)


@pytest.mark.parametrize("text", ["matrix\n2\n2 2\n1\n-2\n0.5\n4\n", '{"shape": [2, 2], "values": [1, -2, 0.5, 4]}'])
def test_the_element_order_is_asked_for(text):
    assert offered(text) == [M.tolist(), M.T.tolist()]
    assert "no effect" in read("[1 2; 3 4]", element_order="column-major").notes[0]


def test_a_layout_that_a_stored_array_cannot_take_is_noted():
    assert read_tensor(np.eye(3), layout="entries").notes == ("The layout option has no effect on this file.",)
    assert not any("no effect" in note for note in read("1,1,5\n1,2,6\n2,1,7", layout="entries").notes)


def test_the_base_of_an_sptensor():
    text = "sptensor\n2\n3 3\n1\n{} 5\n".format
    assert read(text("1 2")).array[0, 1] == read(text("1 2"), index_base=0).array[1, 2] == 5
    assert "index_base" in read(text("1 2")).switches and "index_base" not in read(text("1 3")).switches
    assert read(text("0 2")).array[0, 2] == 5


def test_a_and_b_in_one_text_count_alike():
    reading = read("a_{11} = 5, b_{00} = 1, b_{11} = 1")
    assert reading.array.tolist() == [[0, 0], [0, 5]] and reading.partner == "b"


def test_entries_from_a_paper_have_switches_and_skipped_words_are_noted():
    reading = read("Let A be symmetric, with a_{112} = 3.", permutations="copy", n=3)
    assert reading.array.shape == (3, 3, 3) and reading.array[1, 0, 0] == 3 and reading.array.sum() == 9
    assert "Let A be symmetric" in reading.notes[0]


def test_displays_warn_of_lost_digits_and_keep_two_answers_apart():
    assert any("0.0000" in note and "line 3" in note for note in read("A =\n1.0e+9 *\n1.0 0.0000\n2.0 3.0").notes)
    with pytest.raises(AmbiguousFile):
        read("ans =\n1 2\n3 4\nans =\n5 6\n7 8")


@pytest.mark.parametrize(
    ("text", "polynomial"),
    [
        ("x1^4 - 3 x1^2 x2 x3", lambda a, b, c: a**4 - 3 * a**2 * b * c),
        (r"f(x) = -x_1^2x_2 + \frac{1}{2} x^2_3 x_{1}.", lambda a, b, c: -(a**2) * b + c**2 * a / 2),
        ("Ax^2 = x₁² − 2x₁x₃\n + 1/4 x(2)**2", lambda a, b, c: a**2 - 2 * a * c + b**2 / 4),
        ("(x - 2y)^3/3 - sqrt(2)xyz", lambda a, b, c: (a - 2 * b) ** 3 / 3 - 2**0.5 * a * b * c),
        ("x0 x2", lambda a, b, c: a * c),
        ("(x1 + 1)^2 - 2 x1 - 1, n = 3", lambda a, b, c: a**2),
    ],
)
def test_polynomials(text, polynomial):
    tensor = read(text).array
    for x in R[0, :, :3]:
        assert form(tensor, x) == pytest.approx(polynomial(*x))
    for axes in itertools.permutations(range(tensor.ndim)):
        assert_array_equal(tensor.transpose(axes), tensor)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("sin(i1+i2+i3+i4)", {"n": 5}, tabulate(lambda *i: math.sin(sum(i)), 4, 5)),
        ("100i + 10j + k", {"n": 3}, tabulate(lambda i, j, k: 100 * i + 10 * j + k, 3, 3)),
        ("i - j", {"order": 3, "n": 2, "index_base": 0}, tabulate(lambda i, j, k: i - j, 3, 2, 0)),
        ("n = 30\n-i^2 + 2^-j^2 + k/n/m*2", {}, tabulate(lambda i, j, k: -i * i + 2 ** -(j * j) + k / 45, 3, 30)),
        (
            "A(q,p) = mod(p, 2) + max(p, q, 2) e^q, n = 3",
            {},
            tabulate(lambda q, p: p % 2 + max(p, q, 2) * math.e**q, 2, 3),
        ),
        ("A[i, j] = 10*i + j", {"n": 3}, tabulate(lambda i, j: 10 * i + j, 2, 3, 0)),
        ("a_{ij} = 2 i j, i,j = 1,2", {}, [[2, 4], [4, 8]]),
        ("a_{ij} = j - i for 1 ≤ i,j ≤ 2", {}, [[0, 1], [-1, 0]]),
        ("a_{iii} = i, i = 1, ..., 2", {}, tabulate(lambda i, j, k: i * (i == j == k), 3, 2)),
        (
            r"a_{i_1 \cdots i_m} = \frac{(-1)^{i_1}}{i_1} + \cdots + \frac{(-1)^{i_m}}{i_m}",
            {"order": 5, "n": 3},
            tabulate(lambda *index: sum((-1) ** i / i for i in index), 5, 3),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_formulas(text, options, expected):
    reading = read(text, **options)
    assert_allclose(reading.array, expected, atol=1e-14)
    assert_array_equal(read(text, **reading.switches).array, reading.array)


REFUSALS = [
    ("a11 = 1,\na22 = two", "Line 2: 'two' is not a number"),
    ("a11 = 1, a22 = NaN", "NaN"),
    ("a11 = 1, a22 = 1+2i", "complex"),
    ("a11 = 1,234", "decimals or thousands"),
    ("a11 = 1, ..., a33 = 3", "left out"),
    ("a11 = 1\na12 0.5\na22 = 1", "Line 2: 'a12 0.5' is not understood"),
    ("a11 = 1, a22 =", "truncated"),
    ("a11 = 1, a22 = 2 (3.1)", r"before '\(3.1\)'"),
    ("a11 = 5 × 10−1", "power of 10"),
    ("a11 = 1.2·103", "power of 10"),
    ("[10−3 1; 2 3]", "power of 10"),
    (r"\begin{array}{ll} a_{11} = 3 & -1 \\ a_{22} = 1 \end{array}", "two numbers"),
    (r"\begin{tabular}{lrr} $a_{11}$ & 3 & 4 \\ $a_{22}$ & 1 & 2 \end{tabular}", "not understood"),
    ("\\begin{tabular}{ccc}\ni & j & a \\\\\n\\hline\n1 & 1 & 2 \\\\\n & 2 & 3\n\\end{tabular}", "Line 5, column 1"),
    (r"A = \frac12 \begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}", "arithmetic and calls on arrays"),
    ("A = [1 2; 3 4];\nA = double(A)';", "Line 2"),
    (r"\begin{tabular}{ccc} $a_{11}$ & $a_{12}$ & $a_{22}$ \\ 1 & 2 & 3 \end{tabular}", "names single entries"),
    (r"\begin{tabular}{ccc} 1 & 1 & 0.5 \\ 1 & 2 & 3 \end{tabular}" * 2, "several tables"),
    (
        "ktensor of shape (2, 2)\nfactor_matrices[0] =\n[[1. 2.]\n [3. 4.]]\nfactor_matrices[1] =\n[[1. 2.]\n [3. 4.]]",
        "its factors",
    ),
    ("a11 = 2½", "operator"),
    ("-a11 = 1", "not understood"),
    ("a11 = 1\na11 = 2", "Lines 1 and 2 conflict"),
    ("a11 = 1\na110 = 2", "Line 2.*3 indices"),
    ("A = [1 2; 3 4]'", "not understood"),
    ("A = [1 2; 3 4]/2", "not understood"),
    ("A = np.array([[1, 2], [3, 4]]).T", "not understood"),
    ("A = [1 2; 3 4];\nA = A + A';", "Line 2"),
    ("A = [1 2; 3 4];\nA(1,1) += 1;", "Line 2"),
    ("A = [1 2; 3 4];\nA(end,end) = 0;", "line 2"),
    ("A = [1 2; 3 4];\nif 0\nA(1,1) = 5;\nend", "Line 2"),
    ("for i = 1:3\nA(i,i) = 1;\nend", "Line 1"),
    ("A = [1 2 3; 4 5 6]; B = [1 0; 0 1];", "A is not cubical"),
    ("A = zeros(2,2);\nA(3,1) = 1;", "Line 2.*outside"),
    ("A(:,:,1) = [1 2; 3 4];\nA(:,:,2) = [5 6];", "Line 2"),
    ("A = [1 2\n3]", "Line 2: a row has 1"),
    ("[[1 2; 3 4], [5 6; 7 8]]", "within a matrix"),
    ("[[1, 2],\n [3]]", "Line 2.*ragged"),
    ("[[1, 2], [[3], [4]]]", "ragged"),
    ("[[1, 2],\n [3, null]]", "Line 2: 'null'"),
    ("[[1,, 2], [3,, 4]]", "missing"),
    ("[[1, 2],\n [3, 4]", "truncated.*line 2"),
    ("[[1, 2], [3, 4]]\n[[5, 6], [7, 8]]", "Line 2.*follows the array"),
    ("% only a comment", "no rows"),
    ("[1, 2, 3]", "not cubical.*1×3"),
    ("A = np.array([[1, 2], [3, 4]])\nnp.fill_diagonal(A, 0)", "Line 2"),
    ("e = 5; A(1,2) = 2*e", "constant"),
    ("m = 4; A(i,j) = m*i", "m is the order"),
    ("[[1, 1, 1], [1, 1, 1]]", "not cubical.*2×3"),
    (r"\begin{bmatrix} 1 & & 2 \\ 3 & 4 & \end{bmatrix}", "'empty'"),
    ('{"A": [[1, 2],\n[3, 4]] "B": 1}', "Line 2, column 9"),
    ('{"A": [[1, 2], [3, 4', "truncated"),
    ('{"A": [[1, 2], [3, "4"]]}', r"'4' at entry \(2, 2\)"),
    ('{"A": [[1, 2], [3, NaN]]}', r"NaN at entry \(2, 2\)"),
    ('{"A": [[1, 2], [3]]}', "ragged"),
    ('{"A": [[1, 2], [3, 4]], "A": 1}', "occurs twice"),
    ('{"order": 4, "dim": 2, "A": [[1, 2], [3, 4]]}', "gives its shape as 2×2×2×2"),
    ('{"order": 3, "dim": 2, "entries": [[1, 2, 3]]}', "row 1 has 2 indices"),
    ('{"dim": 2, "entries": [[1, 2, 3], [1, 3, 3]]}', "Row 2.*outside"),
    ('{"symmetric": true, "entries": [[1, 2, 3], [2, 1, 4]]}', "Rows 1 and 2 conflict"),
    ('{"format": "teicp-experiment", "A": [[1, 2], [3, 4]]}', "Open an experiment.*teicp run"),
    ("tensor\n2\n2 2\n1\n2\n3\n", "truncated.*line 6"),
    ("tensor\n2\n2 2\n1\n2\n3\n4\n5\n", "Line 8 goes on"),
    ("tensor\n2\n2 2\n1\n2\nthree\n4\n", "Line 6: 'three'"),
    ("sptensor\n2\n2 2\n2\n1 1\n2 2 2 2\n", "Line 5 has 2"),
    ("sptensor\n2\n2 2\n1\n0 2 5\n", "Line 5.*outside"),
    ("%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 5\n", "Line 3.*outside"),
    ("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5\n", "one triangle"),
    ("A(:,:,2) =\n1 2\n3 4\n", "1 of the 2 slices"),
    ("A(:,:,1) =\n1 2\n3 4\nA(:,:,2) =\n5 6\n", "Line 4"),
    ("A =\nColumns 2 through 3\n1 2\n3 4\n", "column 1 should come next"),
    ("A =\n1 + 2i 3 + 0i\n1 + 0i 2 + 0i", "complex"),
    ("X is a sparse tensor of size 2 x 2 with 2 nonzeros\n(1,1) 3", "1 of 2 entries"),
    ("x1^2 + x2", "not homogeneous: x1.2 has degree 2, but x2 has degree 1"),
    ("x1^2\nx2^2", "Line 2: an operator"),
    ("x1^3/x2", "divides by a variable"),
    ("x1^2.5", "exponent"),
    ("sin(x1)", "inside sin"),
    ("x1^2 - x1^2", "is 0"),
    ("x1^2 + y^2", "mixes"),
    ("1/(i - j), n = 3", r"infinite value at entry \(1, 1\)"),
    ("1/2i + j", "may mean"),
    ("(i + j) % 2", "before '% 2'"),
    ("i // 2 + j", "before '/ 2"),
    ("a_ij = 1 if i = j", "Line 1"),
    ("sin(i1 + ... + im)", "Set the order"),
    ("i1 + ... + 2 i4", "must be the same"),
    ("gamma(i + j)", "'gamma'"),
    ("__import__('os').getpid() + i + j", "Line 1"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSALS)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_parse_json_limits_depth_but_not_brackets_in_strings():
    assert parse_json(json.dumps(['"[' * 99])) == ['"[' * 99]
    with pytest.raises(InputError, match=r"Line 65.*too deeply"):
        parse_json("[\n" * 50_000)


def test_the_examples_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/reference/formats.md").read_text(encoding="utf-8")
    exec(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)[0], {})
    *same, market, polynomial, sine, fraction = (
        read(text).array for text in re.findall(r"```text\n(.*?)```", manual, re.DOTALL)
    )
    assert_array_equal(same, [T] * 10)
    assert_array_equal(market, [[1, 3], [3, 0]])
    assert form(polynomial, [2, 3, 5]) == 16 - 180
    assert_allclose(sine, tabulate(lambda *i: math.sin(sum(i)), 4, 5))
    assert_allclose(fraction, tabulate(lambda i, j, k: (-1) ** i / (j + 2 * k), 3, 4))
