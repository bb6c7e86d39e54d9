import itertools
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose

import teicp_core as tc

KINDS, CONVENTIONS = ("adjacency", "laplacian", "signless_laplacian"), ("lambdaB-A", "A-lambdaB")


def posed(edges, kind="adjacency", convention="A-lambdaB", **options):
    return tc.Problem(tc.graph_tensor(edges, kind, **options), "h", convention=convention)


def checked(problem):
    found = tc.spectrum(problem)
    assert not found.doubtful and (np.diff(found.eigenvalues) > 0).all()
    assert all(problem.backward_error(each.x, each.eigenvalue) <= problem.tolerance for each in found.solutions)
    return found


def brute_force(problem):
    """The eigenvalues of a symmetric matrix, from every support and every eigenvector of one sign."""
    values, A = [], problem.A
    for inside in map(np.array, itertools.product([False, True], repeat=problem.n)):
        eigenvalues, vectors = np.linalg.eigh(A[np.ix_(inside, inside)])
        for value, vector in zip(eigenvalues, vectors.T, strict=True):
            x = vector * np.sign(vector.sum())
            if x.min() > 1e-9 and (-problem.sign * A[np.ix_(~inside, inside)] @ x >= -1e-12).all():
                values.append(value)
    values = np.sort(values)
    return values[np.diff(values, prepend=-np.inf) > 1e-11]


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_random_graphs_agree_with_brute_force(kind, convention):
    rng = np.random.default_rng(0)
    for count, low in itertools.product([3, 8, 14], [None, 0.2, -1]):
        weights = None if low is None else rng.uniform(low, 1, count)
        problem = posed(rng.integers(0, 7, (count, 2)), kind, convention, n=7, weights=weights)
        assert_allclose(checked(problem).eigenvalues, brute_force(problem), atol=1e-11)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_hypergraph_agrees_with_the_search_of_every_support(kind, convention):
    problem = posed([(0, 1, 2), (1, 2, 3), (0, 3, 4)], kind, convention, weights=[1, 0.7, 1.9])
    assert_allclose(checked(problem).eigenvalues, tc.spectrum(problem.replace(A=problem.A)).eigenvalues, atol=1e-7)


def test_the_petersen_graph_has_15():
    problem = posed(tc.graph_edges("petersen"))
    found = checked(problem)
    assert len(found.solutions) == 15 and found.subgraphs[:2] == (10, 15) and found.summary.count("continua") == 1
    assert not found.complete and found.continua[:1] == ((0, 2),)
    assert_allclose(found.eigenvalues, brute_force(problem), atol=1e-12)


def test_closed_forms():
    paths = 2 * np.cos(np.pi / np.arange(2, 32))
    path = posed(tc.graph_edges("path", 30))
    assert_allclose(checked(path).eigenvalues, paths, atol=1e-14)
    assert_allclose(checked(path.replace(A=path.A)).eigenvalues, paths, atol=1e-14)
    assert_allclose(checked(posed(tc.graph_edges("cycle", 30))).eigenvalues, [*paths[:-1], 2], atol=1e-14)
    assert_allclose(checked(posed(tc.graph_edges("complete", 9))).eigenvalues, range(9), atol=1e-14)
    assert_allclose(checked(posed(tc.graph_edges("sunflower", 8, order=5))).eigenvalues, np.arange(9) ** 0.2)


def test_complete_only_if_no_solution_is_left_out():
    assert checked(posed(tc.graph_edges("cycle", 200), convention="lambdaB-A")).complete
    assert not checked(posed([(0, 1), (2, 3)], convention="lambdaB-A")).complete


def test_with_both_signs_parts_may_solve_only_together():
    # Each of the edges {0, 1} and {2, 3} alone leaves w negative at 4 or at 5.
    edges, weights = [(0, 1), (2, 3), (0, 4), (2, 4), (1, 5), (3, 5)], [1, 1, 3, -2, -2, 3]
    found = tc.spectrum(posed(edges, weights=weights))
    assert [each.support for each in found.solutions if abs(each.eigenvalue - 1) < 1e-9] == [(0, 1, 2, 3)]
    with pytest.raises(tc.InputError, match="too large"):
        tc.spectrum(posed(edges, weights=weights, n=30))


def test_entries_of_x_far_below_rounding_are_verified():
    tail = np.vstack([tc.graph_edges("complete", 5), 4 + tc.graph_edges("path", 40)])
    assert checked(posed(tail, convention="lambdaB-A")).solutions[0].x.min() < 1e-20
    weights = 10.0 ** np.random.default_rng(0).uniform(-6, 6, 11)
    for kind, convention in itertools.product(KINDS, CONVENTIONS):
        checked(posed(tc.graph_edges("path", 12), kind, convention, weights=weights))


def test_other_processes_find_the_same():
    problem = posed(tc.graph_edges("fano"), "laplacian", "lambdaB-A").replace(storage="sparse")
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert tc.spectrum(problem, executor=executor).eigenvalues.tolist() == checked(problem).eigenvalues.tolist()


def test_too_many_subgraphs_are_refused():
    with pytest.raises(tc.InputError, match="connected supports"):
        tc.spectrum(posed(tc.graph_edges("star", 40)))


def test_names_label_the_subgraphs():
    assert "{Ann, Bob}" in repr(tc.spectrum(posed([("Ann", "Bob"), ("Bob", "Cy")])))
