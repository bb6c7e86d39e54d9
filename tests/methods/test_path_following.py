import itertools

import known
import numpy as np
import pytest

from teicp_core import Problem, Status, generate, multistart, solve
from teicp_core.methods.path_following import PathFollowing
from teicp_core.problem.arrays import diagonal

METHOD = PathFollowing()
EIGENPAIRS = {Status.CONVERGED, Status.NONPOSITIVE_EIGENVALUE}


@pytest.mark.parametrize("name", known.LISTED)
def test_every_path_ends_at_a_known_solution(name):
    study = multistart(known.problem(name, any_sign=True), 200, method=METHOD)
    assert not study.failures
    for each in study.solutions:
        assert np.abs(known.solutions(name, any_sign=True) - [each.eigenvalue, *each.x]).max(axis=1).min() < 1e-6


@pytest.mark.parametrize("name", ["chen_qi_table2", "generalized_pair", "nonsymmetric_pair", "chen_qi_table4"])
def test_the_trace_lies_on_the_curve(name):
    problem = known.problem(name)
    run = solve(problem, np.arange(1, problem.n + 1), method=PathFollowing(inset=1e-12))
    F = np.array([problem.F(u, problem.rayleigh(u)) for u in run.iterates])
    F /= max(problem.a_size, np.abs(F[0]).max())
    x, mu = run.iterates / run.iterates.sum(axis=1, keepdims=True), run.trace[["mu"]].to_numpy()
    assert x * ((1 - mu) * F + mu) == pytest.approx(mu * x[0], abs=2e-4)
    assert mu[0] == 1 and mu[-1] <= 1e-8 < mu[-2]


@pytest.mark.parametrize("kind", ["symmetric", "nonsymmetric"])
@pytest.mark.parametrize(("order", "n"), [(4, 5), (4, 10), (4, 20), (6, 5), (8, 4)])
def test_the_success_rate_at_sizes_of_table_3(kind, order, n):
    problems = [generate(kind, order, n, seed=seed) for seed in range(5)]
    statuses = [status for problem in problems for status in multistart(problem, 20, method=METHOD).statuses]
    assert set(statuses) <= EIGENPAIRS
    assert kind == "nonsymmetric" or statuses.count(Status.CONVERGED) >= 97


def test_paths_pass_where_mu_turns_back():
    study = multistart(generate("nonsymmetric", 4, 10), 10, method=METHOD)
    assert set(study.statuses) <= EIGENPAIRS
    assert any((study.run(i).trace.mu.diff() > 0).any() for i in range(10))


@pytest.mark.parametrize(
    "problem",
    [
        Problem(diagonal([1, 1, 1], 4)),
        Problem(diagonal([1, 2, 2], 5), "h"),
        Problem(np.eye(3) + np.eye(3, k=1)),
        known.problem("sine"),
        known.problem("horn"),
    ],
)
def test_starts_on_faces_on_mirrors_and_outside_the_cone(problem):
    starts = [[*x, 1] for x in itertools.product([-1, 0, 1, 2], repeat=problem.n) if any(x)]
    assert not multistart(problem.with_any_sign(), starts, method=METHOD).failures


@pytest.mark.parametrize("turn", [25, 40, 50])
def test_a_curve_that_is_lost_just_above_a_continuum_goes_to_the_polish(turn):
    starts = [[*x, 1] for x in itertools.product([0, 1, 2], repeat=5) if any(x)]
    assert not multistart(known.problem("horn", any_sign=True), starts, method=PathFollowing(max_turn=turn)).failures


def test_an_end_with_a_negative_eigenvalue_is_reported():
    run = solve(Problem(-2 * np.eye(2) + 0.5), [1, 3], method=METHOD)
    assert run.status is Status.NONPOSITIVE_EIGENVALUE and run.eigenvalue == pytest.approx(-1)


def test_a_path_lost_to_rounding_says_so():
    run = solve(known.problem("horn"), [1, 2, 3, 4, 5], method=PathFollowing(tol=1e-100))
    assert run.status is Status.STALLED and "Rounding" in run.message
