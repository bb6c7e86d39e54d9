"""Each verdict on a failure, against the H and G of `literal.py`."""

import re
from dataclasses import replace

import known
import literal
import numpy as np
import pytest

import teicp_core as tc
from teicp_core.solutions.equations import LARGEST_SVD, condition_of

TEN = tc.generate("symmetric", 4, 10)


def failures(problem, method=None, starts=40):
    study = tc.multistart(problem, starts, method=method)
    return [study.run(i) for i in np.flatnonzero(study.labels < 0)]


def system_at(run, k=-1, move=0.0):
    z = np.append(run.iterates[k], run.trace.t.iloc[k]) + move
    options = {"ncp": run.method.ncp, "sigma": run.method.sigma(run.problem), "free": run.problem.free}
    return literal.system(literal.semi_symmetric(run.problem.A), run.problem.B, z, **options)


def with_cause(runs, cause):
    chosen = [run for run in runs if tc.diagnose(run).cause == cause]
    assert chosen
    return chosen


@pytest.mark.parametrize(
    "problem",
    [TEN, known.random_problem(3, 6, "h", any_sign=True), known.random_problem(4, 6, "h", free=[1])],
    ids=repr,
)
def test_the_condition_the_blocking_indices_and_the_miss_are_those_of_the_end_point(problem):
    runs = failures(problem, tc.Newton(max_iter=60))
    assert runs
    for run in runs:
        found, (H, G) = tc.diagnose(run), system_at(run)
        if (condition := np.linalg.cond(G)) < 1e9:
            assert found.condition == pytest.approx(condition, rel=1e-4)
        held = H[list(found.blocking)] ** 2 / (H[:-1] @ H[:-1])
        np.testing.assert_allclose(held, np.sort(H[:-1] ** 2)[::-1][: len(held)] / (H[:-1] @ H[:-1]), rtol=1e-6)
        assert held[:-1].sum() < 0.9 <= held.sum()
        x = run.iterates[-1] / np.linalg.norm(run.iterates[-1])
        assert found.distance == pytest.approx(np.linalg.norm(np.delete(x, problem.free).clip(max=0)), abs=1e-14)
        assert found.backward_error > 1e-9
        assert re.search(rf"blocked at ind(ex|ices) {found.blocking[0] + 1}\b", run.message)


def test_a_singular_verdict_means_a_huge_step_that_the_search_cuts():
    runs = failures(TEN)
    singular = with_cause(runs, "singular")
    assert len(singular) > 0.7 * len(runs)
    for run in singular:
        H, G = system_at(run)
        d = np.linalg.solve(G, -H)
        assert np.linalg.norm(G, 2) * np.linalg.norm(d) >= 100 * np.linalg.norm(H)
        assert np.linalg.norm(system_at(run, move=d / 16)[0]) >= np.linalg.norm(H)
        assert run.message.startswith("G is nearly singular")
        assert run.status in ("stationary", "stalled", "max_iterations", "line_search_failed")


def test_a_kink_is_a_row_where_x_equals_f():
    for run in with_cause(failures(TEN, tc.Newton(ncp="min")), "kink"):
        named = re.match(r"It ends on a kink of φ at ind\w+ (\d+)", run.message)
        i, x = int(named[1]) - 1, run.iterates[-1]
        F = run.trace.eigenvalue.iloc[-1] * (x @ x) * x - literal.apply(TEN.A, x, 3)
        assert x[i] == pytest.approx(F[i], abs=1e-5)


def test_a_tolerance_below_rounding_is_named_and_a_looser_one_cures_it():
    for run in with_cause(failures(known.problem("kofidis_regalia"), tc.Newton(tol=1e-30)), "rounding"):
        assert np.linalg.norm(system_at(run)[0]) < 1e-8
        assert tc.diagnose(run).advice == "Loosen the tolerance."
        again = tc.solve(run.problem, run.start[:-1], run.start[-1])
        assert again.success or again.status == "nonpositive_eigenvalue"


def test_a_stationary_point_and_a_collapse_are_what_they_claim():
    runs = failures(known.problem("kofidis_regalia"), starts=300)
    assert {"stationary", "t_collapsed"} <= {run.status for run in runs}
    for run in runs:
        H, G = system_at(run)
        if run.status == "stationary":
            assert np.linalg.norm(G.T @ H) <= 0.0101 * np.linalg.norm(H)
        if run.status == "t_collapsed":
            assert tc.diagnose(run).cause is run.status
            assert np.linalg.norm(G[:, -1]) < 0.05 < 10 * np.linalg.norm(H)


def test_more_iterations_are_never_suggested_to_a_run_that_has_stopped():
    study = tc.multistart(TEN, 100)
    stuck = [study.run(i) for i in study.members(tc.Status.MAX_ITERATIONS)]
    assert len(stuck) >= 5
    for run in stuck:
        H = [np.linalg.norm(system_at(run, k)[0]) for k in (-250, -1)]
        assert H[1] > 0.5 * H[0]
        said = [run.message, run.status.advice, tc.diagnose(run).advice, study.advice[run.status]]
        assert not re.search("raise|more iterations", " ".join(said), re.IGNORECASE)
    assert not [each for each in (*tc.remedies(stuck[0]), *tc.remedies(study)) if "iterations" in each.change]


@pytest.mark.parametrize("method", [tc.Newton(max_iter=3), tc.ProjectedPower(max_iter=20)], ids=repr)
def test_more_iterations_are_suggested_where_they_help(method):
    runs = failures(known.problem("kofidis_regalia"), method, 60)
    moving = [run for run in runs if tc.diagnose(run).progressing]
    assert len(moving) >= 10
    assert all("raise the iteration limit" in run.message for run in moving)
    longer = tc.multistart(runs[0].problem, [run.start for run in moving], method=replace(method, max_iter=1000))
    assert longer.success_rate > 0.85


@pytest.mark.filterwarnings("error")
def test_progress_is_judged_at_the_least_tolerance():
    run = tc.solve(TEN, np.arange(1, 11), 1.0, method=tc.Newton(max_iter=30))
    halving = run.history._replace(columns={"residual": 0.5 ** np.arange(31)})
    creeping = run.history._replace(columns={"residual": 0.9 ** np.arange(31)})
    # 1,074 halvings reach 5e-324, and the patience is 1,000 steps.
    assert tc.Newton(tol=1e-300).is_progressing(halving)
    assert not tc.Newton(tol=5e-324).is_progressing(halving)
    assert not tc.Newton(tol=1e-300).is_progressing(creeping)


@pytest.mark.parametrize("method", [tc.Newton(), tc.PathFollowing(), tc.SpectralGradient()], ids=repr)
@pytest.mark.parametrize("factor", [1, 1e6])
def test_the_trace_gains_w_in_the_users_units_when_it_is_first_read(method, factor):
    problem = tc.Problem(factor * TEN.A, any_sign=True)
    run = tc.solve(problem, np.arange(1, 11), method=replace(method, max_iter=30))
    assert "trace" not in vars(run)
    assert run.trace is run.trace
    for (_, row), x in zip(run.trace.iterrows(), run.iterates, strict=True):
        w = row.eigenvalue * (x @ x) * x - literal.apply(problem.A, x, 3)
        np.testing.assert_allclose(row["w1":"w10"].to_numpy(float), w, atol=1e-11 * factor)
    assert ("condition" in run.trace) == isinstance(method, tc.Newton)


def test_the_trace_has_the_condition_of_each_g():
    run = tc.solve(TEN, np.arange(1, 11), 1.0, method=tc.Newton(max_iter=30))
    expected = [np.linalg.cond(system_at(run, k)[1]) for k in range(run.nit + 1)]
    np.testing.assert_allclose(run.trace.condition, expected, rtol=1e-5)


def test_the_condition_of_a_large_matrix_is_in_the_2_norm():
    G = np.random.default_rng(0).standard_normal((LARGEST_SVD + 50,) * 2)
    assert condition_of(G) == pytest.approx(np.linalg.cond(G), rel=0.01)
    G[3] = 0
    assert condition_of(G) == np.inf
