import itertools
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import teicp_core as tc
from teicp_core.problem import forms
from teicp_core.problem.sparse import Sparse, distinct_rows


def random_tensor(rng, order, n, mirrored):
    """In sparse storage, and as an array that is filled entry by entry."""
    indices, values, array = rng.integers(0, n, (3 * n, order)), rng.normal(size=3 * n), np.zeros((n,) * order)
    for index, value in zip(indices, values, strict=True):
        for each in set(itertools.permutations(index)) if mirrored else [tuple(index)]:
            array[each] += value
    return Sparse.of(n, indices, values, mirrored=mirrored), array


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_both_storages_act_alike(order, mirrored):
    rng = np.random.default_rng(order)
    for n, b, convention in itertools.product([1, 2, 5], "zh", ["lambdaB-A", "A-lambdaB"]):
        tensor, array = random_tensor(rng, order, n, mirrored)
        sparse, dense = tc.Problem(tensor, b, convention=convention, storage="sparse"), tc.Problem(array, b)
        dense, x, support = dense.replace(convention=convention), rng.normal(size=n), sorted({0, n // 2, n - 1})
        assert sparse.is_sparse and not dense.is_sparse and sparse == dense and sparse.symmetric == dense.symmetric
        for ask in (
            lambda it: it.F(x, 0.7),  # noqa: B023
            lambda it: it.jacobian(x, 0.7),  # noqa: B023
            lambda it: it.sparse_jacobian(x, 0.7).toarray(),  # noqa: B023
            lambda it: it.a.apply_sizes(x),  # noqa: B023
            lambda it: it.a.restrict(support),  # noqa: B023
            lambda it: it.a.row_sizes,
            lambda it: it.standard.A,
        ):
            assert_allclose(ask(sparse), ask(dense), atol=1e-12)
        assert scipy.sparse.issparse(sparse.a.jacobian(x))
        assert tc.Problem(array, storage="sparse").symmetric == dense.symmetric


@pytest.mark.parametrize("seed", range(12))
def test_both_storages_have_the_same_solutions(seed):
    rng = np.random.default_rng(seed)
    dense = tc.Problem(random_tensor(rng, 2 + seed % 3, 3, seed % 2)[1], "zh"[seed // 6], any_sign=True)
    sparse = dense.replace(storage="sparse")
    assert_allclose(tc.spectrum(sparse).eigenvalues, tc.spectrum(dense).eigenvalues, atol=1e-9)
    assert_array_equal(tc.multistart(sparse, 20).labels, tc.multistart(dense, 20).labels)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_bounds_from_sparse_terms_hold(order, signed):
    rng = np.random.default_rng(order)
    for raised in 0, 3, 30:
        array = random_tensor(rng, order, 4, False)[1]
        array[(np.arange(4),) * order] += raised
        terms, problem = Sparse.of_array(array).terms, tc.Problem(array)
        points = rng.normal(size=(200, 4)) if signed else rng.random((200, 4)) ** 4
        assert forms.sparse_bound_on_sphere(terms, signed) <= min(
            map(problem.rayleigh, points / np.linalg.norm(points, axis=1)[:, None])
        )
        dense_bound = forms.gershgorin_bound(problem.a.polynomial, order, signed)
        assert forms.sparse_gershgorin_bound(terms, signed) == pytest.approx(dense_bound)


def test_rows_are_told_apart_past_the_reach_of_one_integer():
    rows = np.random.default_rng(0).choice([0, 5, 10**7 - 1], (500, 7)).astype(np.int32)
    distinct, labels = distinct_rows(rows, 10**7)
    assert_array_equal(distinct, np.unique(rows, axis=0))
    assert_array_equal(distinct[labels], rows)


def second_difference(n):
    return scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))


def test_what_has_a_dense_form_keeps_it():
    assert not tc.Problem(second_difference(3000)).is_sparse
    sparse, dense = tc.Problem(second_difference(3200)), tc.Problem(second_difference(3200).toarray())
    assert sparse.is_sparse and sparse.replace(B="h").is_sparse and not sparse.replace(storage="dense").is_sparse
    assert sparse.fingerprint == dense.fingerprint and not sparse.A.flags.writeable
    assert_array_equal(sparse.A, dense.A)


def test_a_million_indices():
    n = 10**6
    problem, x = tc.Problem(second_difference(n), convention="A-lambdaB"), np.sin(np.pi * np.arange(1, n + 1) / (n + 1))
    value = 4 * np.sin(np.pi / (2 * n + 2)) ** 2
    assert problem.backward_error(x, value) < 1e-9 < problem.backward_error(x, 1e-3)
    assert problem.sparse_jacobian(x, value).matrix.nnz == 3 * n - 2 and problem.symmetric and not problem.notes
    assert pickle.loads(pickle.dumps(problem)) == problem != problem.replace(A=2 * second_difference(n))
    assert problem.eigenvalue_floor <= value


def test_a_sparse_b_must_be_plainly_positive():
    A = second_difference(20_000)
    assert_allclose(tc.Problem(A, abs(A)).apply_b(np.ones(20_000))[1:-1], 4)
    with pytest.raises(tc.InputError, match="diagonal outweighs"):
        tc.Problem(A, A - scipy.sparse.eye_array(20_000))


LARGE = tc.graph_tensor(tc.graph_edges("path", 10**4, order=4))


@pytest.mark.parametrize(
    "work",
    [
        lambda: tc.Problem(LARGE).A,
        lambda: tc.Problem(LARGE, storage="dense"),
        lambda: tc.basin_map(tc.Problem(LARGE), resolution=4),
        lambda: tc.copositivity(LARGE),
    ],
)
def test_what_needs_dense_storage_says_what_can_be_done(work):
    with pytest.raises(tc.InputError, match=r"needs dense storage.*largest H-eigenvalue"):
        work()


def listed(subs, vals, shape=(1000,) * 3):
    return SimpleNamespace(subs=np.array(subs), vals=np.array(vals), shape=shape)


@pytest.mark.parametrize(
    ("tensor", "cause"),
    [
        (listed([[1, 2, 3]], [np.nan]), r"NaN at entry \(2, 3, 4\)"),
        (listed([[1, 2, 3]], [1j]), "complex"),
        (listed([[1, 2, 3]], [1e200]), "scale it"),
        (listed([[1, 2, 1000]], [1]), "outside its shape"),
        (listed([[1, 2, 3]], [1], (1000, 1000, 999)), "not cubical"),
        (listed([[1, 2, 3]], [1], (10**8,) * 3), "limit of n = 10,000,000"),
        (listed([[1, 2, 3]], [1], (10,) * 17), "order 17"),
    ],
)
def test_bad_sparse_tensors(tensor, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.Problem(tensor)


def test_the_sparse_zero_tensor():
    problem = tc.Problem(scipy.sparse.csr_array((20_000, 20_000)))
    assert problem.residual(np.eye(1, 20_000)[0], 0) == 0 == tc.largest_h_eigenvalue(problem.a).upper
