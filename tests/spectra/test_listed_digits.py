"""A list is judged by the digits that its numbers have."""

import pickle
from decimal import Decimal

import numpy as np
import pytest

import teicp_core as tc
from teicp_core.formats.pair_list import read_pairs

SMALL = [[2, -1], [-1, 3]]  # (5 − √5) / 2 = 1.381966 at (0.850651, 0.525731), 2 at (1, 0), and 3 at (0, 1)


def verdicts(A, pairs):
    problem = A if isinstance(A, tc.Problem) else tc.Problem(A)
    pairs = read_pairs(pairs.encode(), problem.n).pairs if isinstance(pairs, str) else pairs
    return [claim.verdict for claim in tc.prove(problem, pairs).claims]


@pytest.mark.parametrize("unit", [1, 2.0**-40])
@pytest.mark.parametrize("stiffness", [1e3, 1e6, 1e12])
def test_a_stiff_spring_does_not_widen_the_soft_eigenvalue(stiffness, unit):
    A = unit * (stiffness * np.array([[1, -1], [-1, 1]]) + np.eye(2))
    for value, verdict in ((2.5, "false"), (1.0, "true")):
        assert verdicts(A, [(value * unit, [0.707107, 0.707107])]) == [verdict]


@pytest.mark.parametrize("length", [1e-200, 1e-9, 1, 1e9])
def test_the_length_of_x_changes_nothing(length):
    listed = [(1.382, length * np.array(x)) for x in ([1, -2], [1, 2], [0.8507, 0.5157], [0.8507, 0.5257])]
    assert verdicts(SMALL, listed) == ["false", "false", "false", "true"]


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        ("1.38 0.851 0.526", "true"),
        ("1.38 0.85 0.53", "true"),
        ("1.381 0.850 0.525", "true"),  # cut off
        ("1.38 0.850651 0.525731", "true"),
        ("1.38000 0.850651 0.525731", "false"),
        ("1.382 0.85000 0.53000", "false"),
        ("1.40 0.851 0.526", "false"),
        ("1.4 0.9 0.5", "undecided"),
        ("1.4 0.851 0.526", "undecided"),
        ("1.382 1 1", "false"),
        ("1 0.8507 0.5257", "false"),
        ("2 1 0", "true"),
        ("1.382 8.507000000000000117e-01 5.256999999999999451e-01", "true"),
    ],
)
def test_text_has_the_digits_that_it_shows(words, verdict):
    assert verdicts(SMALL, words) == [verdict]


def test_python_can_give_the_digits_too():
    assert verdicts(SMALL, [("1.3800", ["0.8507", "0.5257"]), (Decimal("1.38"), [0.8507, 0.5257])]) == ["false", "true"]
    assert verdicts(SMALL, [(np.float32(1.382), np.float32([0.8507, 0.5257]))]) == ["true"]
    with pytest.raises(tc.InputError, match="Solution 1 must be a pair"):
        verdicts(SMALL, [("two", [1, 0])])


def test_the_digits_survive_a_copy_as_python():
    pairs = pickle.loads(pickle.dumps(read_pairs(b"1.3800 0.8507 0.5257\n1.38 0.85 0.53", 2).pairs))
    listed = tc.prove(tc.Problem(SMALL), pairs).call().arguments[1]
    assert verdicts(SMALL, eval(repr(listed))) == ["false", "true"]


def test_a_small_eigenvalue_may_be_printed_as_zero():
    A = [[3e-5, -1], [-1, 3]]
    assert verdicts(A, "0.0000 1.0000 0.0000") == verdicts(A, [(0.0, [1, 0])]) == ["true"]
    assert verdicts([[0.003, -0.1], [-0.1, 0.3]], [(0.0, [1, 0])]) == ["undecided"]
    assert verdicts([[0.003, -0.1], [-0.1, 0.3]], [(0.0, [1.25, 0])]) == ["undecided"]
    assert verdicts(A, "0.000000 1.0000 0.0000") == ["false"]
    assert verdicts(1e-9 * np.array(SMALL), "0.0000 1.0000 0.0000") == ["undecided"]


def test_a_tiny_entry_counts_by_its_own_digits():
    A = [[2, 1e9], [1e-9, 2]]  # 3 at (1, 1e-9)
    assert verdicts(A, "3.000 1.000 1.000e-9") == ["true"] != verdicts(A, "3.000 1.000 5.000e-9")


def test_an_undecided_pair_is_neither_right_nor_lacking():
    proof = tc.prove(tc.Problem(SMALL), [(1.4, [0.9, 0.5]), (2, [1, 0]), (3, [0, 1])])
    assert not (proof.complete or proof.refuted or proof.missing)
    assert proof.summary.endswith("The list has 2 of them. Pair 1 is undecided.")


@pytest.mark.parametrize("decimals", [2, 3, 4, 6])
def test_the_papers_table_is_true_at_any_rounding(decimals):
    problem = tc.example("chen_qi_table2")
    pairs = [(round(each.eigenvalue, decimals), each.x.round(decimals)) for each in tc.spectrum(problem).solutions]
    assert verdicts(problem, pairs) == ["true"] * 13


@pytest.mark.parametrize("spelling", [".3f", ".5f", ".2e", ".4e", ".3g"])
def test_random_perron_pairs_against_numpy(spelling):
    """A positive matrix has one solution. Rounded it is true, and with one number off by a few units it is not."""
    for seed in range(30):
        rng = np.random.default_rng(seed)
        A = rng.uniform(0.2, 1, (3, 3)) * 10.0 ** rng.integers(0, 3)
        values, vectors = np.linalg.eig(A)
        top = values.real.argmax()
        words = [format(each, spelling) for each in (values[top].real, *np.abs(vectors[:, top]))]
        wrong, k = [Decimal(each) for each in words], rng.integers(4)
        units = 5 if k == 0 else 12  # x may change its length
        wrong[k] += units * Decimal(1).scaleb(wrong[k].as_tuple().exponent)
        assert verdicts(A, " ".join(words)) == ["true"]
        assert verdicts(A, [(float(words[0]), [*map(float, words[1:])])]) == ["true"]
        assert verdicts(A, " ".join(map(str, wrong))) == ["false"]
        if wrong[k].as_tuple().digits[-1]:  # a float keeps all its digits
            assert verdicts(A, [(float(wrong[0]), [*map(float, wrong[1:])])]) == ["false"]
