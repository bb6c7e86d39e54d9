"""A user's NCP function in the compiled Newton loop."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import teicp_core as tc
from teicp_core.solutions.microscope import dissect

PROBLEM = tc.example("kofidis_regalia")
WEIGHT = 1.0


def length(a, b):
    return np.sqrt(a * a + b * b)


def unguarded(a, b):
    r = float(length(a, b))
    return a + b - r, 1 - a / r, 1 - b / r


def least(a, b):
    return (a, 1, 0) if a <= b else (b, 0.0, 1.0)


def test_own_min_is_the_built_in_one_to_the_bit():
    own, ours = (tc.multistart(PROBLEM, 200, method=tc.Newton(ncp=ncp)) for ncp in (least, "min"))
    for mine, theirs in zip(own.outcomes, ours.outcomes, strict=True):
        np.testing.assert_array_equal(mine, theirs)
    assert (repr(own.method), own.notes) == ("Newton(ncp=least)", ())


def test_system_remedies_and_the_microscope():
    method = tc.Newton(ncp=unguarded, max_iter=2)
    own, ours = (each.system(PROBLEM, [1, 2, -3], 0.5) for each in (method, tc.Newton(ncp="fb")))
    np.testing.assert_allclose(np.vstack(own), np.vstack(ours))
    run = tc.solve(PROBLEM, [1, 1, 1], method=method)
    assert any(each.works and each.run.method.ncp is unguarded for each in tc.remedies(run))
    assert dissect(run, 0).phi(np.array([3.0, 0.0]), np.array([4.0, 0.0])).tolist() == [2, 0]


def test_a_failure_at_the_kink_is_mended_and_noted():
    problem, method = tc.Problem(np.diag([1.0, 2.0])), tc.Newton(ncp=unguarded)
    assert method.system(problem, [1, 0], 2)[1][1, 1] == pytest.approx(3 * (1 + 0.5**0.5))
    assert "ZeroDivisionError at the kink" in tc.solve(problem, [1, 0], 2, method=method).notes[0]


def test_a_failure_in_a_run_is_raised_but_an_overflow_is_not():
    def fussy(a, b):
        if 3 < b < 10:
            raise ValueError("too large")
        return (math.nan, 0.0, 0.0) if b < -3 else unguarded(a, b)

    method = tc.Newton(ncp=fussy)
    with pytest.raises(tc.InputError, match=r"fussy raised ValueError at test_own_ncp.py, line \d+: too large"):
        tc.solve(PROBLEM, [1, 1, 1], 3, method=method)
    with pytest.raises(tc.InputError, match=r"fussy returned \(nan"):
        method.system(tc.Problem([[9.0]]), [1], 1)
    assert tc.solve(PROBLEM, [1, 1, 1], 1e100, method=method).status == "diverged"


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda a, b: min(a, b), "three numbers"),
        (lambda a, b: (a, "b", None), "three numbers"),
        (lambda a: a, "TypeError"),
        (lambda a, b: (a * b, b, a), r"no NCP function: φ\(0, −1\) = 0"),
        (lambda a, b: (a + b, 1, 1), "no NCP function"),
        (lambda a, b: (min(a, b), math.nan, 1), "finite"),
        (lambda a, b: least(float(Fraction(a)), b), r"compiled at test_own_ncp.py, line \d+: .*Fraction"),
        (partial(least), "def or lambda"),
    ],
)
def test_a_bad_function_is_refused_with_the_cause(function, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.Newton(ncp=function)


def test_a_changed_global_is_seen_and_a_wrong_derivative_is_noted(monkeypatch):
    def weighted(a, b):
        return WEIGHT * min(a, b), 1.0 * (a <= b), 1.0 * (a > b)

    assert not tc.Newton(ncp=weighted).notes(PROBLEM)
    monkeypatch.setitem(globals(), "WEIGHT", 2.0)
    method = tc.Newton(ncp=weighted)
    assert method.system(tc.Problem([[0.0]]), [1], 2)[0][0] == 2
    assert "Check the derivatives" in method.notes(PROBLEM)[0]


def test_a_lambda_travels_to_a_process_that_compiles_it_once_and_the_loop_never():
    method = tc.Newton(ncp=lambda a, b: (a, 1.0, 0.0) if a <= b else (b, 0.0, 1.0))
    run = tc.solve(PROBLEM, [1, 1, 1], method=method)
    code = """
import pickle, sys, teicp_core as tc
from teicp_core.methods.newton.loop import iterate_all
first, second = map(pickle.loads, pickle.load(sys.stdin.buffer))
run = tc.solve(tc.example("kofidis_regalia"), [1, 1, 1], method=first)
print(run.eigenvalue, first.ncp is second.ncp, len(iterate_all.stats.cache_misses))
"""
    sent = pickle.dumps([pickle.dumps(method), pickle.dumps(method)])
    printed = subprocess.run([sys.executable, "-c", code], input=sent, capture_output=True, check=True).stdout
    assert printed.decode().split() == [str(run.eigenvalue), "True", "0"]
