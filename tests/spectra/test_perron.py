import itertools
from fractions import Fraction

import known
import numpy as np
import pytest

from teicp_core import InputError
from teicp_core.problem.arrays import contract, diagonal
from teicp_core.spectra.perron import largest_h_eigenvalue


def checked(A):
    """The result, after the checks that every result must pass."""
    A = np.asarray(A, float)
    found = largest_h_eigenvalue(A)
    assert found.lower <= found.eigenvalue <= found.upper <= found.lower * (1 + 1e-10)
    assert found.x.min() >= 0 and np.linalg.norm(found.x) == pytest.approx(1)
    assert contract(A, found.x) == pytest.approx(found.eigenvalue * found.x ** (A.ndim - 1), rel=1e-9, abs=1e-200)
    return found


def sparse(rng, order, n):
    return rng.random((n,) * order) * (rng.random((n,) * order) < rng.uniform(0.5, 3) / n ** (order - 1))


def exact_ratios(A, x):
    x = [Fraction(each) for each in x]
    sums = [Fraction(0)] * len(x)
    for i, *rest in itertools.product(range(len(x)), repeat=A.ndim):
        sums[i] += Fraction(A[i, *rest]) * np.prod([x[j] for j in rest])
    return [total / each ** (A.ndim - 1) for total, each in zip(sums, x, strict=True)]


def slow_upper_bound(A):
    """The shifted power iteration, whose greatest ratio falls to the answer even if A is reducible."""
    x, degree = np.ones(len(A)), A.ndim - 1
    for _ in range(1000):
        x = (contract(A, x) + 0.3 * x**degree) ** (1 / degree)
        x = np.maximum(x / x.max(), 1e-60)
    return (contract(A, x) / x**degree).max()


def test_table_4():
    found = checked(known.problem("chen_qi_table4").A)
    assert found.eigenvalue == pytest.approx(515.4181, abs=1e-4) and found.irreducible
    assert found.x == pytest.approx([0.4982, 0.5012, 0.5003, 0.5003], abs=1e-4)
    assert "515.418" in repr(found)


def test_matrices_agree_with_numpy():
    rng = np.random.default_rng(0)
    for n in [*rng.integers(1, 12, 150), 150]:
        A = sparse(rng, 2, n)
        found = checked(A)
        assert found.eigenvalue == pytest.approx(np.abs(np.linalg.eigvals(A)).max(), abs=1e-9)
        assert found.irreducible == (np.linalg.matrix_power(np.eye(n) + (A > 0), n) > 0).all()


@pytest.mark.parametrize("order", [3, 4, 5])
def test_sparse_tensors_agree_with_the_power_iteration(order):
    rng = np.random.default_rng(order)
    for n in rng.integers(2, 6, 15):
        A = sparse(rng, order, n)
        found, bound = checked(A), slow_upper_bound(A)
        assert found.lower <= bound <= found.upper + 5e-3


@pytest.mark.parametrize("scale", [1e-90, 1e-9, 1, 1e9, 1e90])
@pytest.mark.parametrize("order", [2, 3, 6])
def test_the_bounds_hold_in_exact_arithmetic(order, scale):
    A = scale * np.random.default_rng(order).random((3,) * order)
    found = checked(A)
    ratios = exact_ratios(A, found.x)
    assert found.lower <= min(ratios) and max(ratios) <= found.upper


@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_cycle_gives_the_geometric_mean(order):
    weights = np.array([1e-30, 2, 3e20, 5, 7e4])
    found = checked(np.roll(diagonal(weights, order), 1, axis=0))
    assert found.lower <= weights.prod() ** 0.2 <= found.upper and found.irreducible


@pytest.mark.parametrize(
    ("A", "answer"),
    [
        (np.zeros((3, 3, 3)), 0),
        (np.triu(np.ones((6, 6)), 1), 0),
        (np.eye(5) + np.eye(5, k=1), 1),
        (np.eye(5) + np.eye(5, k=-1), 1),
        (np.eye(8, k=1) + 1e-240 * np.eye(8, k=-7), 1e-30),
        ([[1, 1e-40], [1e-40, 2]], 2),
        ([[1, 0], [1, 1 - 1e-9]], 1),
        (np.kron([[1, 1], [0, 1]], [[0, 4], [1, 0]]), 2),
        (diagonal([1, 3, 3, 2], 4), 3),
        (np.full((1, 1, 1), 7), 7),
        (np.ones((2,) * 12), 2**11),
    ],
)
def test_closed_forms(A, answer):
    found = checked(A)
    assert found.lower <= answer <= found.upper


@pytest.mark.parametrize("order", [2, 3, 4])
def test_ties_and_entries_of_very_different_sizes(order):
    rng = np.random.default_rng(order)
    for n in rng.integers(2, 8, 60):
        A = sparse(rng, order, n)
        checked(A > 0)
        checked(A * 10 ** rng.uniform(-12, 12, A.shape))


def test_a_negative_entry_is_named():
    A = np.ones((2, 2, 2))
    A[1, 0, 1] = -0.5
    with pytest.raises(InputError, match=r"entry \(2, 1, 2\).* is −0.5"):
        largest_h_eigenvalue(A)
