import known
import literal
import numpy as np
import pytest

import teicp_core as tc
from teicp_core.problem.arrays import diagonal

VARIANTS = [
    {},
    {"tau": 0.4},
    {"beta": 0.45},
    {"backtrack": 0.8},
    {"rho": 0.3},
    {"rho": 0.05, "p": 6.0},
    {"max_condition": 12.0},
    {"tol": 1e-2},
    {"max_iter": 2},
    {"line_search": "none"},
    {"line_search": "nonmonotone"},
    {"line_search": "nonmonotone", "memory": 2},
]


def assert_follows_the_literal_version(problem, start, settings, **literal_only):
    settings = {"max_iter": 6} | settings
    run = tc.solve(problem, start[:-1], start[-1], method=tc.Newton(early_stop=False, rescale=False, **settings))
    rows = literal.newton(problem.A, problem.B, run.start, **settings, **literal_only)
    # Behind a step this short lies a nearly singular G, which magnifies rounding in both versions.
    # After a full step to a huge z, the literal Fischer-Burmeister formula cancels, and ours does not.
    sound = next((k for k, row in enumerate(rows) if row[2] < 1e-3 or np.abs(row[0]).max() > 1e3), len(rows))
    if sound == len(rows):
        assert run.nit == len(rows) - 1
    z, norms, alphas, dropped = (np.array(column)[:sound] for column in zip(*rows, strict=True))
    trace = run.trace[:sound]
    np.testing.assert_allclose(np.column_stack([run.iterates[:sound], trace.t]), z, rtol=1e-7, atol=1e-8)
    np.testing.assert_allclose(trace.residual, norms, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(trace.alpha, alphas, rtol=1e-12)
    assert list(trace.direction == "gradient") == list(dropped)
    return z


@pytest.mark.parametrize("ncp", ["penalized_fb", "fb", "min"])
@pytest.mark.parametrize("settings", VARIANTS, ids=str)
def test_first_iterates_equal_the_literal_version(ncp, settings):
    compared, mattered = 0, False
    shapes = [(2, 4, "z"), (3, 3, "z"), (4, 3, "z"), (3, 5, "h"), (4, 4, "h"), (4, 2, "tensor"), (5, 3, "tensor")]
    for seed, (order, n, b) in enumerate(shapes * 3):
        problem, rng = known.random_problem(order, n, b, seed), np.random.default_rng(seed)
        start = np.append(rng.random(n), rng.normal())
        z = assert_follows_the_literal_version(problem, start, {"ncp": ncp} | settings)
        usual = tc.solve(problem, start[:-1], start[-1], method=tc.Newton(ncp=ncp, max_iter=6))
        compared += len(z)
        shared = min(len(z), len(usual.trace))
        stopped_sooner = len(z) < len(usual.trace) and settings.keys() & {"tol", "max_iter"}
        mattered |= bool(stopped_sooner) or not np.allclose(usual.iterates[:shared], z[:shared, :-1])
    assert compared > 50
    assert mattered or not settings or ("tau" in settings and ncp != "penalized_fb")


def test_the_shift_and_free_indices_follow_the_literal_version():
    problem = known.random_problem(4, 4, "z", any_sign=True, free=[1, 3])
    sigma = tc.Newton().sigma(problem)
    starts = np.random.default_rng(0).normal(size=(8, 5)) + np.array([0, 0, 0, 0, 2])
    assert sum(len(assert_follows_the_literal_version(problem, z, {}, sigma=sigma, free=(1, 3))) for z in starts) > 30


def test_the_condition_test_is_exact_in_the_2_norm():
    for seed in range(20):
        problem, x = known.random_problem(3, 2 + seed, "z", seed), np.full(2 + seed, (2 + seed) ** -0.5)
        condition = np.linalg.cond(tc.Newton().system(problem, x, 1.0)[1])
        for factor, direction in ((0.02, "gradient"), (0.99999, "gradient"), (1.00001, "newton"), (1e3, "newton")):
            method = tc.Newton(max_condition=max(factor * condition, 1.01), max_iter=1, rho=1e-300)
            assert tc.solve(problem, x, 1.0, method=method).trace.direction[0] == direction


@pytest.mark.parametrize("method", [tc.Newton(tau=0.6), tc.Newton(ncp="fb"), tc.Newton(ncp="min")], ids=repr)
@pytest.mark.parametrize("b", ["z", "h", "tensor"])
def test_G_is_the_derivative_of_H_away_from_kinks(method, b):
    problem, z = known.random_problem(5, 4, b), np.array([0.6, -0.3, 0.5, 0.9, 0.8])

    def H(z):
        return method.system(problem, z[:-1], z[-1])[0]

    differences = np.transpose([(H(z + h) - H(z - h)) / 2e-6 for h in 1e-6 * np.eye(5)])
    np.testing.assert_allclose(method.system(problem, z[:-1], z[-1])[1], differences, atol=1e-7)


@pytest.mark.parametrize("tau", [0.3, 1.0])
def test_G_at_kinks_is_the_limit_of_theorem_2(tau):
    # At x = (0, 0, 1, 1, 2), t = 1 the rows are in S1, S2, S3 (slope < 0), S3 (slope > 0) and S4.
    slopes = np.array([[2, 1, 3, -1, -1], [1, 1, 1, 0, 0], [-3, -1, 1, 1, -1], [2, 1, 1, -1, 0], [1, 0, 1, 1, 1]])
    problem, x, method = tc.Problem(np.eye(5) - slopes), np.array([0.0, 0, 1, 1, 2]), tc.Newton(tau=tau)
    assert list(problem.F(x, 1.0)) == [0, 1, 0, 0, 4]
    nearby = method.system(problem, x - 1e-9 * np.array([1, 1, 1, 1, 0]), 1.0)[1]
    np.testing.assert_allclose(method.system(problem, x, 1.0)[1], nearby, atol=1e-6)


def test_fischer_burmeister_does_not_cancel():
    H, _ = tc.Newton(ncp="fb").system(tc.Problem([[-1e10]]), [1e-10], 1e5)
    assert H[0] == pytest.approx(1e-10, rel=1e-9, abs=0)


def test_table_5():
    run = tc.solve(known.problem("chen_qi_table4"), np.ones(4))
    assert [f"{norm:.2e}" for norm in run.trace.residual[1:]] == ["1.30e-01", "1.05e-02", "1.08e-04", "1.20e-08"]
    assert list(run.trace.alpha[:-1]) == [1, 1, 1, 1]
    assert (len(run.trace), run.nit, run.nfev, run.njev) == (5, 4, 5, 4)
    assert run.eigenvalue == pytest.approx(515.418136881, abs=1e-8)
    np.testing.assert_allclose(run.x, [0.4982, 0.5012, 0.5003, 0.5003], atol=5e-5)


def test_table_6_iteration_counts():
    problems = [tc.generate("nonnegative", 3, 20, seed=seed) for seed in range(40)]
    runs = [tc.solve(problem, np.ones(20), method=tc.Newton(tol=1e-8)) for problem in problems]
    assert all(run.success for run in runs)
    assert np.mean([run.nit for run in runs]) == pytest.approx(5.48, abs=0.3)
    assert np.mean([run.eigenvalue for run in runs]) == pytest.approx(200, rel=0.005)


FAILURES = {
    "nonpositive_eigenvalue": (tc.Problem(np.diag([0.0, -1.0])), [1, 0.1], 0.5, {}, "its λ is 0,"),
    "t_collapsed": (tc.Problem(np.diag([-1.0, -2.0])), [1, 0.1], 1.0, {}, "Pareto eigenvalue −1 at x = (1, 0)"),
    "stationary": (known.problem("kofidis_regalia"), [0.72, 0.26, 0.02], 1.0, {}, "‖∇Ψ‖ = "),
    "diverged": (known.problem("kofidis_regalia"), [1, 1, 1], 1e20, {}, "blew up"),
    "max_iterations": (known.problem("kofidis_regalia"), [1, 1, 1], 1.0, {"max_iter": 1}, "limit of 1 step"),
    "line_search_failed": (known.problem("chen_qi_table4"), [1, 1, 1, 1], None, {"tol": 1e-30}, "rounding"),
}


@pytest.mark.parametrize("status", FAILURES)
def test_a_failure_has_its_status_and_a_sentence(status):
    problem, x0, t0, settings, words = FAILURES[status]
    run = tc.solve(problem, x0, t0, method=tc.Newton(**settings))
    assert (run.status, run.success) == (status, False)
    assert words in run.message
    assert len(run.trace) == run.nit + 1


def test_a_tolerance_that_is_met_is_not_yet_a_solution():
    study = tc.multistart(known.problem("chen_qi_table2"), 300, method=tc.Newton(tol=100.0))
    assert study.failures[tc.Status.NOT_VERIFIED] > 0
    for solution in study.solutions:
        assert literal.violation(study.problem.A, "z", solution.x, solution.eigenvalue) < 1e-12


def test_verdicts_are_what_the_runs_measure():
    problem = known.problem("chen_qi_table2")
    seen = set()
    for method in (tc.Newton(), tc.Newton(ncp="min"), tc.Newton(max_iter=15), tc.Newton(line_search="none")):
        study = tc.multistart(problem, 300, method=method)
        for run in map(study.run, np.flatnonzero(study.labels < 0)[:25]):
            seen.add(run.status)
            if run.status in ("stationary", "t_collapsed"):
                H, G = method.system(problem, run.iterates[-1], run.trace.t.iloc[-1])
                assert np.linalg.norm(H) > 1e-6
                if run.status == "stationary":
                    assert np.linalg.norm(G.T @ H) <= 0.0101 * np.linalg.norm(H)
                else:
                    assert abs(run.trace.t.iloc[-1]) < 0.01
    assert seen >= {"stationary", "t_collapsed", "max_iterations", "diverged"}
    assert seen & {"line_search_failed", "stalled"}


def test_t0_of_zero_never_moves_and_the_sign_of_t0_does_not_matter():
    problem = known.problem("kofidis_regalia")
    assert "never moves" in tc.solve(problem, [1, 1, 1], 0.0).message
    assert tc.solve(problem, [1, 2, 3], -0.8).trace.residual.equals(tc.solve(problem, [1, 2, 3], 0.8).trace.residual)


@pytest.mark.parametrize("x0", [[1, 0, 0], [0, 1e-300, 0], [0, 0, 1e300]])
def test_a_start_that_is_already_a_solution_where_G_is_singular(x0):
    run = tc.solve(tc.Problem(diagonal([1, 2, 3], 4), "h"), x0)
    assert (run.success, run.nit, run.eigenvalue) == (True, 0, pytest.approx(1 + np.argmax(x0)))


@pytest.mark.parametrize(("a", "b"), [(1e9, 1), (1e-9, 1), (1, 1e9), (1e-9, 1e9)])
def test_rescaling_is_said_and_results_are_in_the_users_units(a, b):
    usual = known.problem("generalized_pair")
    run = tc.solve(tc.Problem(a * usual.A, b * usual.B), [0.54, 0.84, 0.05])
    assert run.eigenvalue == pytest.approx(0.3926953645 * a / b, rel=1e-9, abs=0)
    assert run.trace.eigenvalue.iloc[-1] == pytest.approx(run.eigenvalue, rel=1e-4, abs=0)
    assert run.trace.t.iloc[0] ** 2 == pytest.approx(run.problem.rayleigh(run.start[:-1]), rel=1e-12, abs=0)
    assert ("A × 4¹⁴" if a < 1 else "× 4⁻¹") in run.notes[0]
    assert not tc.solve(usual, [1, 1, 1]).notes


@pytest.mark.parametrize(
    "settings",
    [{"tau": 0}, {"tau": 1.5}, {"tau": np.nan}, {"tau": "0.5"}, {"beta": 0.5}, {"p": 2}, {"rho": 0}, {"tol": -1},
     {"backtrack": 1}, {"ncp": "abs"}, {"line_search": "wolfe"}, {"max_iter": 1.5}, {"memory": 0}, {"rescale": "no"}],
    ids=str,
)  # fmt: skip
def test_a_bad_setting_is_named(settings):
    with pytest.raises(tc.InputError, match=f"^{next(iter(settings))} must"):
        tc.Newton(**settings)


@pytest.mark.parametrize(
    ("x0", "t0", "cause"),
    [([0, 0], 1, "x0 is zero"), ([1, 2, 3], 1, "n = 2"), ([1, np.nan], 1, "NaN"), ([1, 1], np.inf, "t0 must")],
)
def test_a_bad_start_is_named(x0, t0, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.solve(tc.Problem(np.eye(2)), x0, t0)


def test_a_tolerance_that_a_singular_solution_cannot_meet_is_blamed():
    turn = np.array([[1, -1], [1, 1]]) / 2**0.5
    run = tc.solve(tc.Problem(turn @ [[1, 1], [0, 1]] @ turn.T), [1, 2], 1.0, method=tc.Newton(tol=1e-14))
    assert not run.success and run.trace.residual.iloc[-1] < 1e-9 and "tolerance" in run.message
