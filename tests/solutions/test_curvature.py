"""Maxima, minima and saddles, against closed forms and finite differences of λ(x)."""

import known
import literal
import numpy as np
import pytest
import scipy.linalg

import teicp_core as tc


def rising_directions(problem, solution, h=1e-4):
    """From second differences of λ(x), along the face and across x."""
    face = sorted({*solution.support, *problem.free})
    basis = np.eye(problem.n)[:, face] @ scipy.linalg.null_space(solution.x[None, face])

    def quotient(move):
        x = solution.x + h * move
        b = x @ literal.b_and_jacobian(problem.B, x, problem.order)[0]
        return literal.apply(problem.A, x, problem.order) / b

    hessian = [
        [quotient(u + v) - quotient(u - v) - quotient(v - u) + quotient(-u - v) for u in basis.T] for v in basis.T
    ]
    return int((np.linalg.eigvalsh(np.reshape(hessian, (len(face) - 1,) * 2)) > 0).sum()), len(face) - 1


def test_the_kind_agrees_with_finite_differences():
    seen = set()
    problems = [known.problem(name, True) for name in ("kofidis_regalia", "generalized_pair", "odd_order")]
    for order, B, free in [(2, "z", []), (3, "z", []), (4, "h", []), (4, "z", [0])]:
        problems += [
            tc.Problem(tc.generate("symmetric", order, 4, seed=k).A, B, free=free, any_sign=True) for k in range(3)
        ]
    for problem in problems:
        for solution in tc.spectrum(problem).solutions if problem.symmetric else ():
            rising, directions = rising_directions(problem, solution)
            expected = "maximum" if not rising else "minimum" if rising == directions else "saddle"
            assert (solution.kind, solution.saddle_index) == (expected, rising)
            seen.add(expected)
    assert seen == {"maximum", "minimum", "saddle"}


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_the_kth_eigenvector_of_a_matrix_has_k_rising_directions(factor):
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]
    found = tc.spectrum(tc.Problem(factor * Q @ np.diag([1, 2, 3, 4]) @ Q.T, free=range(4))).solutions
    kinds = {(round(each.eigenvalue / factor), each.kind, each.saddle_index) for each in found}
    assert kinds == {(1, "minimum", 3), (2, "saddle", 2), (3, "saddle", 1), (4, "maximum", 0)}


def test_second_derivatives_decide_nothing_without_strict_complementarity_or_on_a_continuum():
    for A in (np.diag([1, 2]), np.eye(3)):
        assert {each.kind for each in tc.spectrum(tc.Problem(A)).solutions} == {"degenerate"}


def test_a_problem_that_is_not_symmetric_has_no_kinds():
    study = tc.multistart(known.problem("nonsymmetric_pair"), 50)
    assert {each.kind for each in study.solutions} == {None}
    assert "kind" not in study.table


def test_the_power_method_finds_only_maxima_and_newton_more():
    problem = tc.generate("symmetric", 4, 6)
    power, newton = (tc.multistart(problem, 300, method=each) for each in (tc.ProjectedPower(), tc.Newton()))
    assert set(power.table.kind) == {"maximum"}
    assert "saddle" in set(newton.table.kind)
