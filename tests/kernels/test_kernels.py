"""The compiled arithmetic against NumPy, at sizes on both sides of the eight lanes."""

import itertools

import literal
import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

import teicp_core as tc
from teicp_core.kernels import linalg
from teicp_core.kernels.pencil import Pencil
from teicp_core.methods.newton.lookahead import Lookahead, look_ahead
from teicp_core.problem.arrays import contract, diagonal

SIZES = [1, 2, 6, 7, 8, 9, 17]


@pytest.fixture(scope="module")
def compiled():
    @numba.njit
    def both(system, triangle, solution, ridge):
        if ridge:
            linalg.least_squares(system, ridge, triangle)
        sign = 0.0 if ridge else linalg.eliminate(system)
        linalg.back_substitute(triangle if ridge else system, len(system), solution)
        return sign

    def solve(M, b, ridge=0.0):
        system, triangle = (linalg.padded_system(len(M), len(M) + 1) for _ in range(2))
        system[:, : len(M) + 1], solution = np.column_stack([M, b]), np.empty(len(M))
        return both(system, triangle, solution, ridge), solution

    return solve


@pytest.mark.parametrize("size", SIZES)
def test_elimination_solves_and_knows_the_sign_of_the_determinant(compiled, size):
    for rng in np.random.default_rng(size).spawn(10):
        M, b = rng.normal(size=(size, size)), rng.normal(size=size)
        sign, solution = compiled(M, b)
        assert sign == np.sign(np.linalg.det(M))
        assert_allclose(solution, np.linalg.solve(M, b), rtol=1e-8)


@pytest.mark.parametrize("size", SIZES)
def test_least_squares_with_a_ridge_also_for_a_singular_matrix(compiled, size):
    rng = np.random.default_rng(size)
    M, b = rng.normal(size=(size, size)), rng.normal(size=size)
    M[:, -1] = M[:, 0]
    expected = np.linalg.lstsq(np.vstack([M, 0.01 * np.eye(size)]), np.append(b, np.zeros(size)))[0]
    assert_allclose(compiled(M, b, 0.01)[1], expected, rtol=1e-8)


@pytest.mark.parametrize("b", ["z", "h", "tensor"])
@pytest.mark.parametrize(("order", "n"), [(2, 1), (2, 17), (3, 8), (3, 9), (4, 7), (4, 17), (5, 9), (7, 2), (6, 1)])
def test_H_and_G_are_those_of_the_literal_version(order, n, b):
    rng = np.random.default_rng([order, n])
    A, z = rng.normal(size=(n,) * order), rng.normal(size=n + 1)
    B = 1 + rng.random(A.shape) if b == "tensor" else b
    H, G = tc.Newton().system(tc.Problem(A, B), z[:-1], z[-1])
    for ours, theirs in zip((H, G), literal.system(literal.semi_symmetric(A), B, z), strict=True):
        assert_allclose(ours, theirs, rtol=1e-9, atol=1e-11)
    assert_allclose(contract(A, z[:-1]), literal.apply(A, z[:-1], order - 1), rtol=1e-10)


@pytest.fixture(scope="module")
def bounds_and_merits():
    @numba.njit
    def compiled(pencil, form, ahead, z, d):
        look_ahead(pencil, form, ahead, z, d, 0.9, np.inf)

    def both(problem, method, z, d):
        pencil = Pencil.of(problem, rescale=False)
        ahead = Lookahead.of(pencil, 0.3)
        compiled(pencil, method.reformulation(problem, pencil), ahead, z, d)
        systems = [method.system(problem, at[:-1], at[-1]) for at in (z + 0.9 * 0.3**k * d for k in range(8))]
        return ahead.least_merits, np.array([H @ H / 2 for H, _ in systems])

    return both


METHODS = [tc.Newton(), tc.Newton(tau=0.1), tc.Newton(ncp="fb"), tc.Newton(ncp="min")]


@pytest.mark.parametrize("b", ["z", "h", "tensor"])
@pytest.mark.parametrize(("order", "n"), [(2, 1), (2, 7), (3, 2), (3, 7), (4, 3), (5, 4), (6, 1), (8, 2)])
def test_looking_ahead_on_a_small_tensor_gives_the_merits_less_rounding(bounds_and_merits, order, n, b):
    rng = np.random.default_rng([order, n])
    A = rng.normal(size=(n,) * order)
    B = diagonal(np.full(n, 9.0), order) + 1e-3 * rng.random(A.shape) if b == "tensor" else b
    for method, any_sign in itertools.product(METHODS, (False, True)):
        problem = tc.Problem(A, B, free=[0] * (any_sign and (b == "z" or order % 2 == 0)), any_sign=any_sign)
        bounds, merits = bounds_and_merits(problem, method, *rng.normal(size=(2, n + 1)))
        assert (bounds < merits).all()
        assert_allclose(bounds, merits, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("free", [(), (1,)])
@pytest.mark.parametrize(("n", "scale"), [(3, 1e-9), (3, 1.0), (3, 1e9), (8, 1e-3)])
def test_the_bounds_that_reject_trial_steps_never_pass_the_merit(bounds_and_merits, method, free, n, scale):
    rng = np.random.default_rng(0)
    problem, shares = tc.Problem(scale * rng.normal(size=(n,) * 3), free=free), []
    for z, d in rng.normal(size=(30, 2, n + 1)) * 10.0 ** rng.uniform(-2, 2, (30, 2, n + 1)):
        shares.extend(np.divide(*bounds_and_merits(problem, method, z, d)))
    assert 0.99 < max(shares) < 1
