"""A copy of a method ties with it, and a verdict rests on the starts where contenders differ."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

import teicp_core as tc
from teicp_core.exports.tables import table_bytes
from teicp_core.methods import METHODS, method_settings
from teicp_core.studies.comparison.estimates import paired_difference

KR = tc.example("kofidis_regalia")
FULL_STEPS = tc.Newton(line_search="none", max_iter=15, max_condition=1e300, rho=1e-300, early_stop=False)


class Copy:
    """Newton's iteration in Python. With `damped`, it has Armijo's search and the fallback to the gradient."""

    max_iter = 15

    def __init__(self, damped):
        self.damped = damped

    def iterates(self, problem, x0, t0):
        newton, z = tc.Newton(), np.append(x0, t0)
        H, G = newton.system(problem, x0, t0)
        while True:
            yield z[:-1], z[-1] ** 2 - newton.sigma(problem)
            d, gradient, merit = np.linalg.solve(G, -H), G.T @ H, H @ H / 2
            if self.damped and (np.linalg.cond(G) >= 1e10 or gradient @ d > -1e-10 * np.linalg.norm(d) ** 2.1):
                d = -gradient
            for alpha in 0.5 ** np.arange(60):
                H, G = newton.system(problem, (z + alpha * d)[:-1], (z + alpha * d)[-1])
                if not self.damped or merit + 1e-4 * alpha * gradient @ d >= H @ H / 2:
                    break
            z = z + alpha * d


@pytest.mark.parametrize(
    "problem",
    [
        KR,
        tc.example("motzkin"),  # whose flat roots meet the test from afar
        KR.replace(A=1000 * KR.A),
        KR.replace(A=1e-5 * KR.A, convention="A-lambdaB"),
        tc.Problem(1e6 * np.random.default_rng(0).normal(size=(3, 3)), 300 * np.eye(3) + 1, free=[1], any_sign=True),
    ],
)
@pytest.mark.parametrize("newton", [tc.Newton(max_iter=15, early_stop=False), FULL_STEPS])
def test_a_python_copy_ties_with_newton(problem, newton):
    copy = Copy(newton.line_search == "armijo")
    result = tc.compare({"A": problem}, {"built in": newton, "copy": copy}, starts=40, spectra=False)
    ours, theirs = (result.runs_of("A", name) for name in ("built in", "copy"))
    assert ours.success.sum() >= 10 and ours.success.tolist() == theirs.success.tolist()
    for column in ("label", "nit", "nfev"):
        assert ours[ours.success][column].tolist() == theirs[theirs.success][column].tolist()
    assert result.verdict == "No contender is clearly the most reliable, or the cheapest in evaluations."
    assert (result.profile("nit").ratio == 1).all() and not result.times_compare
    index = theirs[theirs.success].index[0]
    assert result.run(index).nit == theirs.nit[index]


@pytest.mark.parametrize("kind", list(METHODS.values())[:5])
def test_every_method_stops_at_its_first_iterate_with_a_small_residual(kind):
    for seed in range(6):
        A = tc.generate("symmetric", 3 + seed % 2, 4, seed=seed).A * 30.0**seed
        problem = tc.Problem(A, "zh"[seed // 3], convention="A-lambdaB" if seed == 2 else "lambdaB-A")
        run = tc.solve(problem.with_any_sign(), [1, 2, 3, 4], method=kind(stop="residual", tol=1e-4))
        pairs = zip(run.iterates, run.history.eigenvalues, strict=True)
        residuals = np.array([problem.residual(x / np.linalg.norm(x), value) for x, value in pairs])
        assert (residuals[:-1] > 1e-4).all() and (residuals[-1] <= 1e-4) == run.success


def test_the_sparse_loop_stops_by_the_same_test():
    dense = tc.Problem(100 * tc.graph_tensor(tc.graph_edges("sunflower", 3, order=3)).toarray(), "h")
    method, x0 = tc.Newton(stop="residual", tol=1e-3), np.linspace(1, 2, dense.n)
    one, other = (tc.solve(each, x0, method=method) for each in (dense, dense.replace(storage="sparse")))
    assert one.success and one.nit == other.nit < tc.solve(dense, x0).nit


def test_the_shared_test_costs_no_success_at_a_flat_root():
    methods = {"newton": tc.Newton(), "gradient": tc.SpectralGradient()}
    assert tc.compare({"A": tc.example("motzkin")}, methods, starts=50).summary.successes.tolist() == [50, 50]


def test_a_loose_tolerance_buys_nothing():
    methods = {"strict": tc.Newton(tol=1e-12), "loose": tc.Newton(tol=0.1)}
    assert tc.compare({"A": KR}, methods, starts=30).summary.mean_nit.nunique() == 1
    own = tc.compare({"A": KR}, methods, starts=30, stop="own")
    assert (
        own.runs_of("A", "strict").nit.tolist() == tc.multistart(KR, 30, method=methods["strict"]).outcomes.nit.tolist()
    )
    assert own.summary.mean_nit[1] < own.summary.mean_nit[0] - 1 and own.call().keywords["stop"] == "own"


@dataclass
class Lucky:
    """It solves [2 1; 1 2] if the start's first entry is below `reach`, at a cost of so many evaluations."""

    reach: float
    cost: int = 1

    def iterates(self, problem, x0, t0):
        yield x0, 0.0
        for _ in range(self.cost):
            problem.F(x0, 0.0)
        if x0[0] < self.reach:
            yield [1, 1], 3.0


PAIR = {"A": tc.Problem([[2, 1], [1, 2]])}


def test_a_gain_shows_though_the_intervals_overlap():
    result = tc.compare(PAIR, {"old": Lucky(0.7), "new": Lucky(0.75)}, starts=200)
    old, new = result.summary.itertuples()
    first = result.starts(PAIR["A"], 0)[:, 0]
    gained = np.count_nonzero((first >= 0.7) & (first < 0.75))
    assert new.success_low < old.success_high and (new.gained, new.lost) == (gained, 0)
    assert 0 < new.difference_low < new.difference == pytest.approx(gained / 200)
    assert result.verdict.startswith(f"“new” is the most reliable: it gains {gained} starts and loses 0.")
    assert result.brief_table()["gained, lost"].tolist() == ["–", f"+{gained}, −0"]


def test_a_gain_shows_though_two_contenders_share_the_lead():
    verdict = tc.compare(PAIR, {"old": Lucky(0.5), "new": Lucky(0.9), "twin": Lucky(0.9, 2)}).verdict
    assert verdict.startswith("“new” is more reliable than “old”: it gains")


@pytest.mark.parametrize(("cost", "cheapest"), [(1, "“own”"), (200, "“path”"), (0, None)])
def test_python_and_compiled_code_are_judged_by_evaluations(cost, cheapest):
    verdict = tc.compare(PAIR, {"own": Lucky(2, cost), "path": tc.PathFollowing()}, starts=30).verdict
    assert "fastest" not in verdict
    assert f"{cheapest} is the cheapest" in verdict if cheapest else verdict.startswith("No contender")


def test_the_paired_verdict_agrees_with_the_exact_sign_test():
    for gained in range(40):
        for lost in range(gained):
            is_clear = paired_difference(np.repeat([1.0, -1.0, 0.0], [gained, lost, 200])).low > 0
            chance = stats.binomtest(gained, gained + lost).pvalue
            assert chance < 0.08 if is_clear else chance > 0.03


@pytest.mark.parametrize("tensors", [3, 10, 40])
@pytest.mark.parametrize("shape", [0.1, 1, 20])
def test_equal_methods_seldom_get_a_verdict_on_a_sample(tensors, shape):
    """Each tensor favours one or the other, on all its starts together."""
    rng = np.random.default_rng(0)
    one, other = rng.binomial(50, rng.beta(shape, shape, (2, 1000, tensors))) / 50
    assert np.mean([each.low > 0 or each.high < 0 for each in map(paired_difference, one - other)]) <= 0.06


def test_exports_name_a_users_method_with_its_parameters():
    class Stateful(Copy):
        weights = (1, 0.5)

        def iterates(self, problem, x0, t0):
            self.steps = 0
            return super().iterates(problem, x0, t0)

    methods = {"a": Stateful(np.True_), "b": replace(Lucky(0.5), cost=3)}
    for _ in range(2):
        result = tc.compare(PAIR, methods, starts=2)
    named = json.loads(table_bytes(result, "json"))["settings"]["methods"]
    assert named["a"]["method"] == "Stateful(damped=True, weights=[1, 0.5])"
    assert named["b"]["parameters"] == {"reach": 0.5, "cost": 3}
    assert "damped=True" in table_bytes(tc.multistart(PAIR["A"], 2, method=methods["a"]), "tex").decode()
    assert "parameters" not in method_settings(tc.Newton())
