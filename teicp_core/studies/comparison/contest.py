"""Run every contender on every problem."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from teicp_core.errors import Cancelled
from teicp_core.methods.run import Status
from teicp_core.methods.solve import solve_chunk
from teicp_core.methods.starts import T0
from teicp_core.problem import Problem
from teicp_core.studies.chunks import Progress, Runner
from teicp_core.studies.comparison.matching import merge, relabel
from teicp_core.studies.comparison.plan import Plan
from teicp_core.studies.comparison.progress import SharedProgress
from teicp_core.studies.comparison.result import Comparison
from teicp_core.studies.comparison.samples import Sample, instances
from teicp_core.studies.comparison.summary import RUN_COLUMNS, Findings
from teicp_core.studies.comparison.timing import Timed, run_timed
from teicp_core.studies.solutions import Solution, distinct
from teicp_core.studies.spectrum import count_paths, spectrum
from teicp_core.tensors import Ints

CHEAP_PATHS = 10**4  # a row's spectra are computed if together they have no more paths than this
CHEAP_N = 20  # and n is at most this: with free indices, a large matrix has few paths
STATUS_WORDS = np.array([Status.from_code(code).value for code in range(len(Status))], dtype=object)


def compare(
    problems: Mapping[str, Problem | Sample],
    methods: Mapping[str, Any],
    *,
    starts: int = 100,
    seed: int = 0,
    sampling: str = "paper",
    t0: T0 = "auto",
    spectra: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Comparison:
    """Run each method on each problem or `sample`, all from the same starts, drawn as `multistart` draws them.

    `sampling="centre"` is the one start x0 = (1, ..., 1). With `spectra`, problems that are small enough are
    solved completely too, to show what each method misses.

    >>> from teicp_core import Newton, ProjectedPower
    >>> result = compare({"A": Problem([[2, -1], [-1, 3]])}, {"newton": Newton(), "power": ProjectedPower()})
    >>> result.summary[["method", "reached", "in_spectrum"]]
       method  reached  in_spectrum
    0  newton      3.0          3.0
    1   power      2.0          3.0
    """
    plan = Plan.checked(problems, methods, starts, seed, sampling, t0)
    contest = Contest(plan, SharedProgress(Runner(workers, executor, progress, cancel), plan.runs), spectra)
    findings = {
        name: [contest.play(name, instance) for instance in range(len(instances(source)))]
        for name, source in plan.problems.items()
    }
    runs = pd.concat(contest.frames, ignore_index=True) if contest.frames else pd.DataFrame(columns=RUN_COLUMNS)
    return Comparison(plan, runs.astype({"success": bool}), findings)


class Contest:
    def __init__(self, plan: Plan, bar: SharedProgress, spectra: bool) -> None:
        self.plan, self.bar, self.spectra = plan, bar, spectra
        self.frames: list[pd.DataFrame] = []
        self.warm: set[str] = set()

    def play(self, name: str, instance: int) -> Findings:
        """All runs on one tensor, which is let go on return."""
        if (cancel := self.bar.runner.cancel) is not None and cancel.is_set():
            raise Cancelled("The comparison was cancelled.")
        source = self.plan.problems[name]
        problem = instances(source)[instance]
        fitting, objections = self.plan.line_up(problem)
        known, complete = self._spectrum(problem, len(instances(source)))
        if objections:
            self.bar.skip(len(objections) * self.plan.starts)

        results: dict[str, Timed] = {}
        starts = self.plan.draw(problem, instance, fitting) if fitting else np.empty(0)
        for contender, method in fitting.items():
            if contender not in self.warm:
                # A user's method may compile something of its own, and only a real start sets that off.
                self.bar.quiet.map(partial(solve_chunk, problem, method), starts[:1])
                self.warm.add(contender)
            results[contender] = run_timed(problem, method, starts, self.bar.next(len(starts)))

        found = [_solutions(problem, timed) for timed in results.values()]
        solutions, places = merge([known or [], *(each for each, _ in found)])
        for (contender, timed), (_, labels), own in zip(results.items(), found, places[1:], strict=True):
            self.frames.append(_frame(name, instance, contender, timed, relabel(labels, own)))
        # A solution that the spectrum lacks refutes its claim to be complete.
        complete = complete and len(solutions) == len(known or [])
        in_spectrum = None if known is None else len(solutions)
        return Findings([] if isinstance(source, Sample) else solutions, in_spectrum, complete, objections)

    def _spectrum(self, problem: Problem, tensors: int) -> tuple[list[Solution] | None, bool]:
        """The solutions that count as a success, if they are cheap to list, and whether that is all."""
        if not self.spectra or problem.n > CHEAP_N or tensors * count_paths(problem) > CHEAP_PATHS:
            return None, False
        found = spectrum(problem, seed=self.plan.seed, **vars(self.bar.quiet))
        return [each for each in found.solutions if problem.any_sign or each.eigenvalue > 0], found.complete


def _solutions(problem: Problem, timed: Timed) -> tuple[list[Solution], Ints]:
    ends = timed.outcomes
    solved, labels = ends.codes == Status.CONVERGED.code, -ends.codes
    solutions, labels[solved] = distinct(problem, ends.x[solved], ends.eigenvalue[solved], ends.regular[solved])
    return solutions, labels


def _frame(name: str, instance: int, contender: str, timed: Timed, labels: Ints) -> pd.DataFrame:
    ends = timed.outcomes
    place = name, instance, contender, np.arange(len(labels))
    verdict = STATUS_WORDS[ends.codes], labels >= 0, labels, ends.eigenvalue
    cost = ends.nit, ends.nfev, ends.njev, timed.seconds, timed.polish_seconds
    return pd.DataFrame(dict(zip(RUN_COLUMNS, (*place, *verdict, *cost), strict=True)))
