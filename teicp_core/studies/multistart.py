"""Run a method from many starts, and label each start with the solution or the failure that it met."""

from concurrent.futures import Executor
from functools import cached_property, partial
from threading import Event
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from teicp_core import text
from teicp_core.methods import starts as starting
from teicp_core.methods.method import Iterating, Method
from teicp_core.methods.run import Run, Status
from teicp_core.methods.solve import Outcomes, fitting_method, notes_on, solve, solve_chunk
from teicp_core.problem import Problem
from teicp_core.studies.chunks import Progress, Runner
from teicp_core.studies.display import Display, Displayed
from teicp_core.studies.solutions import Solution, label_starts, solution_table
from teicp_core.tensors import Floats, Ints

Outcome = Solution | Status


class Study(Displayed):
    """What became of each start. The solutions are those found, which need not be all there are.

    `labels[i]` is an index into `solutions`, or minus the `Status.code` of start i's failure.
    """

    def __init__(self, problem: Problem, method: Method, starts: Floats, runner: Runner, **origin: Any) -> None:
        self.problem, self.method, self.starts = problem, method, starts
        self.origin = origin  # the arguments that made the starts, if they were not given
        self.outcomes = _solve_all(problem, method, starts, runner)
        self.solutions, self.labels = label_starts(problem, self.outcomes)

    def run(self, index: int) -> Run:
        """Replay one start with its trace. It ends exactly as it did in the study."""
        return solve(self.problem, self.starts[index, :-1], self.starts[index, -1], method=self.method)

    def typical(self, members: Ints) -> int:
        """Of these starts' indices, the one with the median number of iterations."""
        return int(members[np.argsort(self.outcomes.nit[members], kind="stable")[len(members) // 2]])

    def outcome(self, label: int) -> Outcome:
        return self.solutions[label] if label >= 0 else Status.from_code(-label)

    def members(self, outcome: Outcome | None) -> Ints:
        """The indices of the starts with this outcome, which may come from another study. None stands for any."""
        if outcome is None:
            return np.arange(len(self.labels))
        if isinstance(outcome, Status):
            return np.flatnonzero(self.outcomes.codes == outcome.code)
        return np.flatnonzero(
            np.isin(self.labels, [i for i, each in enumerate(self.solutions) if each.same_as(outcome)])
        )

    @cached_property
    def statuses(self) -> np.ndarray:
        return np.array([Status.from_code(code) for code in range(len(Status))], dtype=object)[self.outcomes.codes]

    @property
    def success_rate(self) -> float:
        return np.count_nonzero(self.labels >= 0) / len(self.labels)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each distinct solution."""
        solved = self.labels >= 0
        hits = np.bincount(self.labels[solved])
        steps = np.bincount(self.labels[solved], self.outcomes.nit[solved])
        return solution_table(self.solutions).assign(
            hits=hits, share=hits / len(self.labels), mean_iterations=steps / hits
        )

    @cached_property
    def failures(self) -> dict[Status, int]:
        """How many starts failed for each reason, the most common first."""
        tally = np.bincount(self.outcomes.codes, minlength=1)
        order = np.argsort(-tally, kind="stable")
        return {Status.from_code(code): int(tally[code]) for code in order if code and tally[code]}

    @cached_property
    def notes(self) -> tuple[str, ...]:
        # A study keeps no sentences, and would otherwise only count the errors in a user's method.
        errors = [f"From at least one start, {self.run(i).message}" for i in self.members(Status.METHOD_ERROR)[:1]]
        return *notes_on(self.problem, self.method), *errors, *self.continuum_notes

    @property
    def continuum_notes(self) -> list[str]:
        return [
            f"The solution at λ = {text.number(each.eigenvalue)} is one of a continuum, as far as rounding can tell."
            for each in self.solutions
            if each.continuum
        ]

    @property
    def summary(self) -> str:
        """What was found, in a sentence. If nothing, why, and what to try."""
        starts = text.count(len(self.labels), "start")
        if self.solutions:
            found = text.count(len(self.solutions), "distinct solution")
            return f"{found} found from {starts}, of which {text.percent(self.success_rate)} converged."
        status, how_many = next(iter(self.failures.items()))
        share = text.percent(how_many / len(self.labels))
        return f"No solution found from {starts}. {share} ended as “{status.label}”. {status.advice}"

    def _display(self) -> Display:
        return Display(self.summary, self.table[["eigenvalue", "x", "residual", "hits", "mean_iterations"]], self.notes)


def _solve_all(problem: Problem, method: Method, starts: Floats, runner: Runner) -> Outcomes:
    """Each chunk goes to its place as it arrives, so that nothing is held twice."""
    columns: list[np.ndarray] = []

    def take(part: slice, chunk: Outcomes) -> None:
        if not columns:
            columns.extend(np.empty((len(starts), *each.shape[1:]), each.dtype) for each in chunk)
        for column, values in zip(columns, chunk, strict=True):
            column[part] = values

    runner.stream(partial(solve_chunk, problem, method), starts, take)
    return Outcomes._make(columns)


def multistart(
    problem: Problem,
    starts: int | ArrayLike = 1000,
    *,
    seed: int = 0,
    method: Method | Iterating | None = None,
    sampling: str = "paper",
    t0: starting.T0 = "auto",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Study:
    """Run from a number of random starts, or from an (N, n+1) array of rows (x0, t0).

    The paper draws x0 from the unit cube and t0 from N(0, 1). `sampling="simplex"` draws x0 evenly on the
    simplex, with the map's t0. A number for `t0` fixes it, and None lets it follow x0.

    >>> study = multistart(Problem([[2, -1], [-1, 3]]), 50)
    >>> [round(solution.eigenvalue, 4) for solution in study.solutions]
    [1.382, 2.0, 3.0]
    """
    method = fitting_method(problem, method)
    runner = Runner(workers, executor, progress, cancel)
    if not np.isscalar(starts):
        return Study(problem, method, starting.given(problem, starts), runner)
    rows = starting.draw(problem, method, starts, seed, sampling, t0)
    return Study(problem, method, rows, runner, seed=int(seed), sampling=sampling, t0=t0)
