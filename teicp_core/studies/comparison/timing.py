"""Run one contender from some starts, with its own time and the polish's taken apart."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from teicp_core.methods.method import Ends, Method
from teicp_core.methods.run import Status
from teicp_core.methods.solve import Outcomes, verify
from teicp_core.problem import Problem
from teicp_core.studies.chunks import Runner
from teicp_core.tensors import Floats

Result = TypeVar("Result")

TIMING = (
    "Times leave out compiling, set-up and the polish. A contender's time on a tensor is measured as a whole, to "
    "about half a millisecond, and shared among its runs in proportion to their evaluations."
)
# A thread's processor time hardly depends on what else runs, but on Windows it ticks only 64 times a second.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time
LEAST_SHARE = 0.02  # of a call's time that counts as work: less is lost in the noise of the set-up


class Timed(NamedTuple):
    outcomes: Outcomes
    seconds: Floats
    polish_seconds: Floats


def run_timed(problem: Problem, method: Method, starts: Floats, runner: Runner) -> Timed:
    chunks, claims, own, polishing = zip(*runner.map(partial(_chunk, problem, method), starts), strict=True)
    outcomes = Outcomes._make(map(np.concatenate, zip(*chunks, strict=True)))
    # A user's method may count no evaluations, and then its iterations stand for them.
    work = np.maximum(outcomes.nfev + outcomes.njev, outcomes.nit + 1)
    return Timed(outcomes, _shared(own, work), _shared(polishing, np.concatenate(claims)))


def _chunk(problem: Problem, method: Method, starts: Floats) -> tuple[Outcomes, np.ndarray, Floats, Floats]:
    ends, own = _measure(partial(method.advance, problem), starts, starts[:0])
    outcomes, polishing = _measure(partial(verify, problem), ends, Ends._make(column[:0] for column in ends))
    return outcomes, ends.codes == Status.CONVERGED.code, own, polishing


def _measure(call: Callable[[Any], Result], work: Any, nothing: Any) -> tuple[Result, Floats]:
    """The result, and the seconds of the call on `nothing` and on the work."""
    call(nothing)  # compiles, in whichever process this is
    began = clock()
    call(nothing)
    set_up = clock()
    result = call(work)
    return result, np.array([set_up - began, clock() - set_up])


def _shared(seconds: tuple[Floats, ...], weights: np.ndarray) -> Floats:
    set_up, whole = np.sum(seconds, axis=0)
    return max(whole - set_up, LEAST_SHARE * whole) * weights / max(weights.sum(), 1)
