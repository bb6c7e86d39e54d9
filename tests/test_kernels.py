"""The compiled arithmetic against NumPy, at sizes on both sides of the eight lanes."""

import literal
import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

import teicp_core as tc
from teicp_core.kernels import linalg
from teicp_core.methods import ncp
from teicp_core.methods.pencil import Pencil
from teicp_core.tensors import contract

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
        system, triangle = (linalg.system_room(len(M), len(M) + 1) for _ in range(2))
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


@pytest.mark.parametrize(
    "method", [tc.Newton(), tc.Newton(tau=0.1), tc.Newton(ncp="fb"), tc.Newton(ncp="min")], ids=repr
)
@pytest.mark.parametrize("free", [(), (1,)])
def test_the_bound_that_rejects_trial_steps_never_passes_the_merit(method, free):
    problem, rng = tc.Problem(1e-3 * tc.example("odd_order").A, free=free), np.random.default_rng(0)
    pencil = Pencil.of(problem, rescale=False)
    form, shares = method.reformulation(problem, pencil), []
    for z in rng.normal(size=(300, 4)) * 10.0 ** rng.uniform(-2, 2, (300, 4)):
        H = method.system(problem, z[:-1], z[-1])[0]
        shares.append(ncp.least_merit(pencil, form, z) / (H @ H / 2))
    assert 0.99 < max(shares) < 1
