"""A user's object with `iterates`, well and badly behaved."""

import itertools
import math
import pickle

import numpy as np
import pytest

import teicp_core as tc

PROBLEM = tc.Problem([[2, 1], [1, 2]])


class Power:
    """It keeps its state on itself and overwrites its arrays."""

    def iterates(self, problem, x0, t0):
        self.x = x0
        while True:
            yield self.x, problem.rayleigh(self.x)
            self.x[:] = -problem.F(self.x, 0.0)


class Scripted:
    def __init__(self, pairs, **attributes):
        vars(self).update(attributes, pairs=pairs)

    def iterates(self, problem, x0, t0):
        for pair in self.pairs:
            if isinstance(pair, BaseException):
                raise pair
            yield pair


def test_a_run_has_a_trace_a_verdict_and_costs():
    run = tc.solve(PROBLEM, [3, 4], method=Power())
    assert (run.success, run.eigenvalue, repr(run.method)) == (True, pytest.approx(3, abs=1e-14), "Power()")
    assert run.start[:2].tolist() == run.iterates[0].tolist() == [0.6, 0.8]
    assert (len(run.trace), run.nfev, run.njev) == (run.nit + 1, 2 * run.nit + 1, 0)
    assert run.trace.residual.iloc[-1] <= 1e-6 < run.trace.residual.iloc[-2]
    assert tc.diagnose(run).ratio == pytest.approx(1 / 3, rel=0.01)


def test_studies_agree_with_their_replays_and_with_a_pickled_copy():
    study = tc.multistart(PROBLEM, 200, method=Power(), workers=4)
    assert study.success_rate == 1
    assert [study.run(i).nit for i in range(0, 200, 10)] == study.outcomes.nit[::10].tolist()
    again = tc.multistart(PROBLEM, 200, method=pickle.loads(pickle.dumps(study.method)), workers=1)
    np.testing.assert_array_equal(again.outcomes.nit, study.outcomes.nit)
    assert tc.basin_map(tc.Problem(np.ones((3, 3))), resolution=8, method=Power()).success_rate == 1


START = ([1, 2], 3.0)


@pytest.mark.parametrize(
    ("method", "status", "words"),
    [
        (Scripted([]), "unsuitable_start", "yielded nothing"),
        (Scripted([START, START]), "stalled", "stopped by itself after 1 step"),
        (Scripted([START, ([1, 1.00005], 3)]), "converged", "λ = 3"),
        (Scripted(itertools.repeat(START), max_iter=7), "max_iterations", "limit of 7 steps"),
        (Scripted([START], tol=1), "not_verified", "no solution there"),
        (Scripted([([1, 1], 2.0)], tol=1), "not_verified", "no solution there"),
        (Scripted([START, ([1, math.nan], 3)]), "diverged", "NaN"),
        (Scripted([([1, 1], math.inf)]), "diverged", "infinity"),
        (Scripted([([0, 0], 3)]), "diverged", "x = 0"),
        (Scripted([None]), "method_error", "yielded None"),
        (Scripted([([1, 1, 1], 3)]), "method_error", "no pair"),
        (Scripted([([1, 1], 3j)]), "method_error", "no pair"),
        (Scripted([START, ZeroDivisionError()], label="Mine"), "method_error", "Mine raised ZeroDivisionError at test"),
    ],
)
def test_every_ending_gets_an_honest_status(method, status, words):
    run = tc.solve(PROBLEM, [1, 2], method=method)
    assert (run.status, len(run.trace)) == (status, run.nit + 1)
    assert words in repr(run)
    assert tc.multistart(PROBLEM, 3, method=method).statuses.tolist() == [status] * 3


def test_a_study_tells_of_a_mishap_and_stops_at_a_bug():
    assert "LinAlgError" in repr(tc.multistart(PROBLEM, 3, method=Scripted([np.linalg.LinAlgError()])))
    with pytest.raises(tc.InputError, match=r"Scripted raised KeyError at test_own_methods.py, line \d+") as caught:
        tc.multistart(PROBLEM, 3, method=Scripted([KeyError("step")]))
    assert isinstance(caught.value.__cause__, KeyError)


def test_the_tensor_cannot_be_overwritten():
    method = Scripted([], iterates=lambda problem, x0, t0: problem.A.fill(0))
    with pytest.raises(tc.InputError, match="read-only"):
        tc.solve(PROBLEM, [1, 2], method=method)


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (Power, "not its class"),
        (Scripted([], tol=-1), "tol must"),
        (Scripted([], objection=lambda problem: "Too small."), "Too small"),
        (Scripted([], objection=lambda problem: problem.size), "Scripted raised AttributeError"),
    ],
)
def test_a_method_that_cannot_run_says_why(method, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.solve(PROBLEM, [1, 2], method=method)


def test_remedies_raise_the_limit():
    method = Power()
    method.max_iter = 2
    assert tc.remedies(tc.solve(PROBLEM, [1, 2], method=method))[0].works
