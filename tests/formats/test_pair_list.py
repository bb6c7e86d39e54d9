"""Lists of eigenpairs, as people paste them."""

import pytest

import teicp_core as tc
from teicp_core.exports.tables import table_bytes
from teicp_core.formats.pair_list import read_pairs

PAIRS = [(-0.5, [0.6, 0.8, 0.0]), (2.0, [1.0, 0.0, 0.025])]
SPELLINGS = [
    "-0.5 0.6 0.8 0\n2 1 0 2.5e-2",
    "-0.5,0.6,0.8,0\r\n\r\n2,1,0,0.025\r\n",
    "-0,5;0,6;0,8;0\n2;1;0;0,025",
    "-0,5\t0,6\t0,8\t0\n2\t1\t0\t0,025",
    '"-0,5","0,6","0,8","0"\n"2","1","0","0,025"',
    "Table 2: the 3 pairs of Example 4.1\nNo. λ x\n1 −0.5 0.6 0.8 0\n2 2 1 0 0.025",
    "λ₁ = −0.5, x₁ = (0.6, 0.8, 0)ᵀ\nλ₂ = 2, x₂ = (1, 0, 2.5×10⁻²)ᵀ",
    "x = [0.6 0.8 0], lambda = -1/2\nx = [1; 0; 0.025], lambda = 2",
    "73 – 0.5000 (0.6000, 0.8000, 0) (0, 0, 0.3) 9.22\n11 2.0000 (1, 0, 0.025) (0, 0.1, 0) 2.36",
    "\\begin{tabular}{c|c}\n$\\lambda^*$ & $x^*$ \\\\ \\hline\n"
    "$-\\frac{1}{2}$ & $\\left(0.6,\\,0.8,\\,0\\right)^\\top$ \\\\\n"
    "2 & $(1,0,2.5\\times 10^{-2})^T$ \\\\\n\\end{tabular}",
    "λ & x1 & x2 & x3 \\\\\n-0.5 & 0.6 & 0.8 & 0 \\\\\n2 & 1 & 0 & 0.025 \\\\",
    "My list\nsteps;x_1;x_2;x_3;Eigenvalue\n7;0,6;0,8;0;-0,5\n9;1;0;0,025;2\n",
    "   lambda   x1   x2     x3\n0  -0.5  0.6  0.8  0\n1  2.0  1.0  0.0  0.025",
    "# lambda x w\n-0.5 0.6 0.8 0 0 0 0.3\n2 1 0 0.025 0 0.1 0",
    "λ1 = -0.5, x1 = (0.6, 0.8, 0); λ2 = 2, x2 = (1, 0, 0.025)",
    "λ,-0.5,2\nx1,0.6,1\nx2,0.8,0\nx3,0,0.025",
    "λ = -0.5, x = (0.6, 0.8, 0) & 12\nλ = 2, x = (1, 0, 0.025), 7 iterations\n\nFound 2 solutions (1 with λ > 0).",
    "x3,x2,x1,lambda\n0,0.8,0.6,-0.5\n0.025,0,1,2",
    "u,v,w,eigenvalue\n0.6,0.8,0,-0.5\n1,0,0.025,2",
    "$x_1$ & $x_2$ & $x_3$ & $\\lambda_k^*$ \\\\\n0.6 & 0.8 & 0 & -0.5 \\\\\n1 & 0 & 0.025 & 2",
    "Time & $\\lambda$ & $x$ \\\\\n0.25 & -0.5 & (0.6, 0.8, 0) \\\\\n0.5 & 2 & (1, 0, 0.025)",
    "No. & $x$ & $\\lambda$ \\\\\n1 & (0.6, 0.8, 0) & -0.5 \\\\\n2 & (1, 0, 0.025) & 2",
    "λ & w & x\n-0.5 & (0, 0, 1) & (0.6, 0.8, 0)\n2 & (0, 1, 0) & (1, 0, 0.025)",
    "# x1 x2 x3 lambda\n0.6 0.8 0 -0.5\n1 0 0.025 2",
    "\\begin{equation} \\lambda=-0.5,\\ x=(0.6,0.8,0) \\end{equation}\n$\\lambda=2, x=(1,0,0.025)$",
    "(np.float64(-0.5), array([0.6, 0.8, 0. ]))\n(2.0, [1, 0, 0.025])",
]


@pytest.mark.parametrize("words", SPELLINGS)
def test_every_spelling_gives_the_same_pairs(words):
    assert read_pairs(words.encode(), 3).pairs == read_pairs(words.encode("utf-16"), 3).pairs == PAIRS


@pytest.mark.parametrize(
    ("spelled", "value"),
    [("$-$1.0000", -1), ("2.5e$-$3", 0.0025), (r"$\frac{-1}{2}$", -0.5), ("$10^{-3}$", 0.001), ("½", 0.5), ("--2", -2)],
)
def test_an_eigenvalue_is_the_number_that_was_typeset(spelled, value):
    assert read_pairs(f"{spelled} & 0.7071 & 0.7071 \\\\".encode(), 2).pairs == [(value, [0.7071, 0.7071])]


def test_a_typeset_minus_sign_makes_a_pair_false():
    pairs = read_pairs(rb"$-$1.0000 & 0.7071 & 0.7071 \\", 2).pairs
    assert [claim.verdict for claim in tc.prove(tc.Problem([[0, 1], [1, 0]]), pairs).claims] == ["false"]


def test_a_comma_in_brackets_parts_whole_numbers():
    assert read_pairs(b"3 & (1,0)", 2).pairs == [(3, [1, 0])]


def test_roots_are_numbers():
    assert read_pairs("λ = √2, x = (1, √2, 1)".encode(), 3).pairs == [(2**0.5, [1, 2**0.5, 1])]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", "tex"])
def test_exported_tables_are_read_to_the_last_digit(kind):
    problem = tc.example("kofidis_regalia")
    for result in (tc.prove(problem), tc.multistart(problem, 50)):
        pairs = [(each.eigenvalue, each.x.tolist()) for each in result.solutions]
        if kind == "tex":  # which has the digits of λ that its error supports
            pairs = [(pytest.approx(value, rel=1e-12), x) for value, x in pairs]
        assert read_pairs(table_bytes(result, kind), 3).pairs == pairs


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (b"1 1 0 0\n0.5 1 0", "Line 2 .* has 3 numbers"),
        (b"0.5 0.1 0.2 0.3 0.4", "Line 1 .* has 5 numbers"),
        (b"1 0.5 (0.6, 0.8)", "Line 1 .* is no pair"),
        (b"1 1 0 0\n0.5 nan 1 0", "Line 2: .* NaN"),
        (b"lambda,x1,x2\n1,1,0", "2 columns for x, but the problem has n = 3"),
        (b"lambda,x1,x2,x3\n1,1,0", "Line 2 has no cell under 'x3'"),
        (b"1,250.25 & 1 & 0 & 0", "1,250.25 may mark decimals or thousands"),
        (b"1 (1, 0, 0) 2 (0, 1, 0)", "several pairs"),
        (b"1 1 0 0 2 0 1 0", "has 8 numbers"),
        (b"1 1 0 0\nand 2 more", "Line 2 .* is no pair"),
        ("λ = 1, x = (1, 0, 0); 2, (0, 1, 0)".encode(), "x has 7 numbers"),
        (b"lambda,x1,x2,x3\n#DIV/0!,1,0,0\n2,0,1,0", "Line 2"),
        (b"#VALUE!,1,0,0\n2,0,1,0", "Line 1"),
        (b"lambda,x1,x2,x3\n(3.5),1,0,0", r"\(3.5\) may be negative"),
        (b"1 (1, 0, 0) 2.5\n2 (0, 1, 0) 3.5", "may number the rows"),
        (b"1 2.5 1 0 0 5 0.1\n2 3.5 0 1 0 4 0.1", "may number the rows"),
        (b"x1,x2,x3,mu\n1,0,0,2", "no column λ"),
        (b"u1 u2 u3 mu\n1 0 0 2", "no column λ"),
        (b"x^T lambda\n1 0 0 2", "by its header"),
        (b"lambda w x\n2.5 (0, 1, 0) (1, 0, 0)", "by its header"),
        (b"0.25 2 (1, 0, 0)", "which number is λ"),
        (b"0,1,2,3\n2.5,1,0,0", "may number the columns"),
        (b"1.5(-3) & 1 & 0 & 0", "power of 10"),
        (b"$1.5^{(2)}$ & 1 & 0 & 0", "or a mark"),
        (b"No. lambda x steps time\n1 2.5 1 0 0 12 0.1", "has 7 numbers"),
        (b"only words", "No pair was found"),
        (b'{"A": 1}', "must have a list"),
        (b"PK\x03\x04 xl/workbook", "damaged"),
    ],
)
def test_a_bad_list_is_refused_by_its_cause(words, cause):
    with pytest.raises(tc.InputError, match=cause):
        read_pairs(words, 3)
