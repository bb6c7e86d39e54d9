"""A file is believed in what it says of itself. Where it is silent it is asked about, and nothing in it is dropped."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from questions import offered

import teicp_core as tc
from teicp_core.cli import main

FILES = Path(__file__).parent / "faults" / "matrices"
MIRRORED, TRIANGULAR = [[2, -1], [-1, 3]], [[2, -1], [0, 3]]


def read(text, **options):
    return tc.read_tensor(text.encode(), **options)


def eigenvalues(name, *flags):
    result = CliRunner().invoke(main, ["spectrum", str(FILES / name), "--convention", "A-lambdaB", "--json", *flags])
    return json.loads(result.stdout)["eigenvalues"]


@pytest.mark.parametrize(
    "text",
    [
        "a_{11} = 2, a_{12} = -1, a_{22} = 3",
        "i,j,value\n1,1,2\n1,2,-1\n2,2,3\n",
        "i,j,value\n2,2,3\n1,2,-1\n1,1,2\n",
        '{"entries": [[1, 1, 2], [1, 2, -1], [2, 2, 3]], "order": 2}',
        "A(1,1) = 2, A(1,2) = -1, A(2,2) = 3",
        "Is it symmetric? a_{11} = 2, a_{12} = -1, a_{22} = 3",
    ],
)
def test_sorted_entries_may_be_a_symmetric_tensor(text):
    assert [each for each in offered(text) if len(each) == 2] == [MIRRORED, TRIANGULAR]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Let A be the symmetric matrix with a_{11} = 2, a_{12} = -1, a_{22} = 3", MIRRORED),
        ("Let A be the nonsymmetric matrix with a_{11} = 2, a_{12} = -1, a_{22} = 3", TRIANGULAR),
        ("# symmetric\ni,j,value\n1,1,2\n1,2,-1\n2,2,3\n", MIRRORED),
        ("A(1,1) = 2; A(1,2) = -1; A(2,2) = 3;  % A is symmetric", MIRRORED),
        ("Stiffness (symmetric, upper triangle)\n2 -1\n0 3\n", MIRRORED),
        ("# 0-based\ni,j,value\n1,1,2\n", [[0, 0], [0, 2]]),
        ("f(x, y, z) = x^2 + y^2", np.diag([1, 1, 0])),
        ("A is 2×2, with a_{11} = 2, a_{22} = 3", np.diag([2, 3])),
        ("# FROSTT\n1 1 2\n1 2 -1\n2 2 3\n", TRIANGULAR),
        ("%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 2\n1 2 -1\n2 2 3\n", TRIANGULAR),
        ("sptensor\n2\n2 2\n3\n1 1 2\n1 2 -1\n2 2 3\n", TRIANGULAR),
        ("A = zeros(2); A(1,1) = 2; A(1,2) = -1; A(2,2) = 3;", TRIANGULAR),
        ("2,-1\n0,3\n", TRIANGULAR),
        ("a_{11} = 2, a_{12} = -1, a_{21} = 0, a_{22} = 3", TRIANGULAR),
        ("a_{111} = 2, a_{222} = 3", [[[2, 0], [0, 0]], [[0, 0], [0, 3]]]),
    ],
)
def test_what_a_file_says_or_its_format_defines_needs_no_question(text, expected):
    assert_array_equal(read(text).array, expected)


@pytest.mark.parametrize(
    "text",
    [
        "Let A be a 3-dimensional tensor with a_{111} = 1, a_{222} = 2",
        "Let A be in S^{[3,3]}, with a_{111} = 1, a_{222} = 2",
        r"Let A be in R^{3\times 3\times 3}, with a_{111} = 1, a_{222} = 2",
        "# n = 3\ni,j,k,value\n1,1,1,1\n2,2,2,2",
        "# shape: (3, 3, 3)\ni,j,k,value\n1,1,1,1\n2,2,2,2",
    ],
)
def test_a_size_in_words_that_the_entries_do_not_reach_is_asked_about(text):
    assert list(map(np.shape, offered(text))) == [(3, 3, 3), (2, 2, 2)]


def test_words_about_permutations_are_not_passed_over():
    copied, listed = map(np.array, offered("a_{121} = 3, a_{222} = 1 and all their permutations"))
    assert (copied[0, 0, 1], listed[0, 0, 1]) == (3, 0)


def test_a_formula_is_asked_for_its_n():
    assert offered("a_{ij} = 10 i + j")[0] == [[11, 12], [21, 22]]
    assert len(read("a_{ij} = 10 i + j, n = 7").array) == 7


def test_the_triangles_of_finite_element_programs():
    assert len(offered(FILES / "abaqus_stiffness.mtx")) > 1
    flags = "--layout", "nodes", "--permutations", "copy"
    assert eigenvalues("abaqus_stiffness.mtx", *flags) == pytest.approx([1.192479], abs=1e-6)
    assert len(offered(FILES / "calculix_half.sti")) == 2
    assert eigenvalues("calculix_half.sti", "--permutations", "copy") == pytest.approx([2 - 2**0.5])


def test_a_first_line_of_bounds_is_no_entry():
    assert eigenvalues("hypre_print.00000") == pytest.approx([2 - 2**0.5])


def test_a_wide_matrix_keeps_its_columns():
    stored = scipy.io.mmread(FILES / "wide.mtx", spmatrix=False)
    unfolding = stored.toarray() if hasattr(stored, "toarray") else stored
    assert_array_equal(tc.read_tensor(FILES / "wide.mtx").array, unfolding.reshape(2, 2, 2, order="F"))


def test_a_skew_matrix_may_list_its_zero_diagonal():
    assert_array_equal(tc.read_tensor(FILES / "skew_with_diagonal.mtx").array, [[0, 3], [-3, 0]])


def test_an_unfolding_beside_a_matrix_is_asked_about():
    assert sorted(map(np.ndim, offered(FILES / "unfolding_beside_matrix.mat"))) == [2, 3]


def test_an_uncalculated_formula_is_not_0():
    with pytest.raises(tc.InputError, match=r"(?i)open .* save"):
        tc.read_tensor(FILES / "uncalculated.xlsx")


def test_a_semidefinite_b_is_refused_with_a_way_on():
    with pytest.raises(tc.InputError, match=r"semidefinite.*add a small amount to its diagonal"):
        tc.read_problem(FILES / "massless_K.txt", B=FILES / "massless_M.txt")


def test_a_matrix_that_pandas_saved_twice():
    matrix = np.array([[2, 1, 0], [1, 3, 5], [0, 4, 1]])
    assert_array_equal(read(pd.read_csv(io.StringIO(pd.DataFrame(matrix).to_csv())).to_csv()).array, matrix)


def test_a_second_array_in_a_npy_file_is_not_dropped():
    file = io.BytesIO()
    for matrix in np.eye(2), np.ones((2, 2)):
        np.save(file, matrix)
    with pytest.raises(tc.InputError):
        tc.read_tensor(file.getvalue())


@pytest.mark.parametrize(
    "names", [("h1", "h2"), (r"\phi_1", r"\phi_2"), ("φ₁", "φ₂"), ("a", "b"), ("u_{1}", "u_{2}"), ("q0", "q1")]
)
def test_a_polynomial_names_its_variables_as_it_likes(names):
    assert_array_equal(read("2 {0}^2 - 2 {0} {1} + 3 {1}^2".format(*names)).array, MIRRORED)


def test_a_potential_in_fields_is_not_copositive():
    verdict = tc.copositivity(tc.read_problem(FILES / "potential_fields.txt"))
    assert verdict.verdict == "no" and "−0.25 at" in verdict.reason
    assert_allclose(verdict.witness, [0.5**0.5] * 2)


def test_e_is_a_variable_beside_its_neighbours():
    assert_array_equal(read("2 d^2 - 2 d e + 3 e^2").array, MIRRORED)
    assert_array_equal(read("e x^2 + y^2").array, np.diag([np.e, 1]))


def test_letters_that_may_be_coefficients_are_not_taken_for_variables():
    with pytest.raises(tc.InputError, match="a, b may be coefficients"):
        read("a x^2 + b y^2")
