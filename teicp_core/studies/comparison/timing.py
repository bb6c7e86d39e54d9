"""The time of each run, what a solution costs, and when one contender may be called faster."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the app's start

from teicp_core.kernels.stopwatch import lap_times
from teicp_core.methods.method import Method
from teicp_core.methods.run import Status
from teicp_core.methods.solve import Outcomes, verify
from teicp_core.problem import Problem
from teicp_core.studies.chunks import Runner
from teicp_core.studies.comparison.rates import Estimate
from teicp_core.tensors import Floats

TIMING = (
    "Each run is timed by itself, without compiling, set-up or the polish. "
    "Time per solution is the time of all runs, failures too, over the number that succeed."
)
DRIFT = 0.1  # the standard deviation of a computer's speed from one contender's turn to the next, as a share


class Timed(NamedTuple):
    outcomes: Outcomes
    seconds: Floats
    polish_seconds: Floats


def run_timed(problem: Problem, method: Method, starts: Floats, runner: Runner) -> Timed:
    chunks, own, polishing = zip(*runner.map(partial(_chunk, problem, method), starts), strict=True)
    outcomes = Outcomes._make(map(np.concatenate, zip(*chunks, strict=True)))
    return Timed(outcomes, np.concatenate(own), np.concatenate(polishing))


def _chunk(problem: Problem, method: Method, starts: Floats) -> Timed:
    with lap_times(len(starts)) as own:
        ends = method.advance(problem, starts)
    is_claim, polishing = ends.codes == Status.CONVERGED.code, np.zeros(len(starts))
    with lap_times(int(is_claim.sum())) as claims:
        outcomes = verify(problem, ends)
    polishing[is_claim] = claims
    return Timed(outcomes, own, polishing)


def time_per_solution(seconds: Floats, successes: Floats) -> Estimate:
    """From the totals of independent trials, which are starts or tensors, with a 95% interval by the jackknife."""
    trials, total, found = len(seconds), seconds.sum(), successes.sum()
    if not found:
        return Estimate(math.nan, math.nan, math.nan)
    if np.count_nonzero(successes) < 2 or np.count_nonzero(seconds) < 2:
        return Estimate(total / found, 0.0, math.inf)
    without_each = np.log((total - seconds) / (found - successes))
    error = math.sqrt((trials - 1) * without_each.var() + DRIFT**2)
    factor = math.exp(scipy.special.stdtrit(np.count_nonzero(successes) - 1, 0.975) * error)
    return Estimate(total / found, total / found / factor, total / found * factor)
