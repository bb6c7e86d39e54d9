"""Counts that rounding, a symmetry or a mirror image can falsify."""

import itertools

import numpy as np
import pytest
from flint import fmpq, fmpq_mat, fmpq_poly
from numpy.testing import assert_allclose

import teicp_core as tc
from teicp_core.problem.arrays import symmetrize
from teicp_core.spectra import connected

HEAVY = tc.graph_tensor([(0, 1), (2, 3), (3, 4)], "laplacian", weights=[1e13, 0.01, 0.02])


def test_a_heavy_edge_swallows_no_eigenvalue():
    found = tc.spectrum(tc.Problem(HEAVY, "h"))
    light = [0, (5 - 17**0.5) / 200, (2 - 2**0.5) / 100, 0.01, 0.02, 0.03]
    assert_allclose(found.eigenvalues, [*light, 1e13], rtol=1e-13)
    assert not found.doubtful and found.subgraphs[:2] == (2, 1)


def test_nor_does_it_in_a_plain_matrix():
    found = tc.spectrum(tc.Problem(HEAVY.toarray())).eigenvalues
    for value in tc.spectrum(tc.Problem(HEAVY, "h")).eigenvalues:
        assert np.isclose(found, value, rtol=1e-9, atol=0).any()


def exact_eigenvalues(edges, weights, n):
    """The least root of the characteristic polynomial of each principal block of the Laplacian, in exact arithmetic."""
    L = np.full((n, n), fmpq(0))
    for (i, j), weight in zip(edges, weights, strict=True):
        L[np.ix_([i, j], [i, j])] += fmpq(*weight.as_integer_ratio()) * np.array([[1, -1], [-1, 1]], object)
    blocks = (L[np.ix_(s, s)] for size in range(1, n + 1) for s in itertools.combinations(range(n), size))
    roots = (fmpq_mat(block.tolist()).charpoly().complex_roots() for block in blocks)
    return np.unique([min(float(root.real) for root, _ in each) for each in roots])


@pytest.mark.parametrize("heavy", [1e5, 1e9, 1e13, 1e17])
def test_random_stiff_laplacians_against_exact_arithmetic(heavy):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        edges = rng.permutation(list(itertools.combinations(range(6), 2)))[:6]
        weights = rng.uniform(0.01, 0.1, 6) * np.where(np.arange(6) <= seed % 2, heavy, 1)
        found = tc.spectrum(tc.Problem(tc.graph_tensor(edges, "laplacian", 6, weights=weights), "h"))
        exact = exact_eigenvalues(edges.tolist(), weights.tolist(), 6)
        is_close = np.isclose(found.eigenvalues[:, None], exact, rtol=1e-8, atol=0)
        assert not found.doubtful and is_close.any(axis=0).all() and is_close.any(axis=1).all()


def test_a_heavy_edge_of_a_hypergraph():
    """Its three vertices move as one, and share the light edge's pull."""
    graph = tc.graph_tensor([(0, 1, 2), (2, 3, 4)], "laplacian", weights=[1e15, 0.03])
    found = tc.spectrum(tc.Problem(graph, "h"))
    assert not found.doubtful
    assert_allclose(found.eigenvalues, [0, 0.01, 0.03 * (1 - 3e-17**0.5), 0.03, 1e15], rtol=1e-12)


def test_stiff_supports_past_the_budget_stay_in_doubt(monkeypatch):
    monkeypatch.setattr(connected, "PRECISE_WORK", 0.0)
    found = tc.spectrum(tc.Problem(HEAVY, "h"))
    assert found.doubtful == ((0, 1),) and "no others" not in found.summary and len(found.solutions) == 7


def invariant_form(k, weights):
    """A quadratic form in u·u, v·v and u·v, for u and v with k entries. One rotation of both keeps it."""
    grams = [np.kron(each, np.eye(k)) for each in ([[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 0.5], [0.5, 0]])]
    return symmetrize(np.einsum("pq,pij,qkl->ijkl", weights, grams, grams))


def test_a_rotation_leaves_no_solution_isolated():
    found = tc.spectrum(tc.Problem(invariant_form(3, [[1, -1, 0], [0, 2, 0], [0, 0, 1]]), free=range(6)))
    assert all(each.continuum for each in found.solutions) and found.summary.startswith("Found continua")
    assert_allclose(found.eigenvalues, [7 / 16, 2 / 3, 1, 2])


@pytest.mark.parametrize("k", [2, 3])
def test_nor_does_it_for_random_forms_in_random_axes(k):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        Q = np.linalg.qr(rng.normal(size=(2 * k, 2 * k)))[0]
        A = np.einsum("ijkl,ai,bj,ck,dl->abcd", invariant_form(k, rng.normal(size=(3, 3))), Q, Q, Q, Q, optimize=True)
        found = tc.spectrum(tc.Problem(A, free=range(2 * k)))
        assert found.solutions and all(each.continuum for each in found.solutions)


def cubic(*rows):
    """Row i of A x² is the quadratic form of rows[i], and every index is free."""
    return tc.Problem(np.array(rows, float), free=range(len(rows)))


@pytest.mark.parametrize(
    ("problem", "at_zero"),
    [
        (cubic([[0, 1], [0, 0]], [[0, 1], [0, 2]]), 1),
        (cubic([[0]]), 1),
        (cubic([[1, 3], [0, -4]], [[2, -1], [0, -1]]), 1),  # at (1, 1)
        (cubic([[1, 0], [0, -2]], [[3, 0], [0, -6]]), 2),  # at (±√2, 1)
        (cubic(np.diag([1, -2, 0]), np.diag([0, 1, -3]), np.diag([1, -1, -3])), 4),  # at (±√6, ±√3, 1)
    ],
)
def test_x_and_minus_x_count_once_at_zero(problem, at_zero):
    proof = tc.prove(problem)
    assert proof.complete and len(proof.solutions) == len(tc.spectrum(problem).solutions)
    assert sum(each.eigenvalue_bounds == (0, 0) for each in proof.solutions) == at_zero
    assert tc.prove(problem, [(-each.eigenvalue, -each.x) for each in proof.solutions]).complete


def test_they_count_twice_at_a_tiny_eigenvalue():
    assert len(tc.prove(cubic([[1e-60, 1], [0, 0]], [[0, 1], [0, 2]])).solutions) == 6


def test_random_cubics_against_their_real_roots():
    """Each real direction has two solutions, x with λ and −x with −λ, which are one if both rows vanish there."""
    checked = 0
    for seed in range(150):
        A = np.random.default_rng(seed).integers(-1, 2, (2, 2, 2))
        first, second = (fmpq_poly([int(r[0, 0]), int(r[0, 1] + r[1, 0]), int(r[1, 1])]) for r in A)  # at x = (1, t)
        proof = tc.prove(cubic(*A), budget=500, workers=1)
        if not proof.open:
            polys = first * fmpq_poly([0, 1]) - second, first.gcd(second)
            lines, zeros = (sum(root.imag == 0 for root, _ in each.complex_roots()) for each in polys)
            on_axis = (A[0, 1, 1] == 0) * (1 + (A[1, 1, 1] != 0))
            assert len(proof.solutions) == 2 * lines - zeros + on_axis
            checked += 1
    assert checked > 100


@pytest.mark.parametrize(("stiffness", "soft"), [(1e13, [1, 2]), (2.0**36, [1, 1 + 2.0**-7])])
def test_soft_eigenvalues_beside_stiff_springs_count_apart(stiffness, soft):
    A = stiffness * np.kron(np.eye(2), [[1, -1], [-1, 1]]) + np.diag(np.repeat(soft, 2))
    found = tc.spectrum(tc.Problem(A)).eigenvalues
    assert_allclose(found[found < 10], soft, rtol=1e-14)
