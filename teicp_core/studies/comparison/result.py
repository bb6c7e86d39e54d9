"""What `compare` returns."""

from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from teicp_core.errors import check_choice, check_count
from teicp_core.methods.run import Run
from teicp_core.methods.solve import solve
from teicp_core.problem import Problem
from teicp_core.studies.comparison import words
from teicp_core.studies.comparison.plan import Plan
from teicp_core.studies.comparison.samples import instances
from teicp_core.studies.comparison.summary import Findings, performance_profile, summarise
from teicp_core.studies.comparison.timing import TIMING
from teicp_core.studies.solutions import Solution

READING = "Rates are of the suitable starts, with 95% intervals. Costs are means over the successful runs."
COVERAGE_COLUMNS = ("problem", "label", "eigenvalue", "x", "continuum", "complete")


class Comparison:
    """`runs` has a row for each run, and `summary` one for each problem and method.

    A run's `label` tells the solutions of its tensor apart. For a failure it is minus the `Status.code`.
    """

    def __init__(self, plan: Plan, runs: pd.DataFrame, findings: dict[str, list[Findings]]) -> None:
        self.plan, self.runs, self._findings = plan, runs, findings
        self._rows = runs.groupby(["problem", "method"]).indices

    def runs_of(self, problem: str, method: str) -> pd.DataFrame:
        """The runs behind one row of the summary. Their index is what `run` takes."""
        return self.runs.iloc[self._rows.get((problem, method), [])]

    @cached_property
    def summary(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"problem": name, "method": method}
            | summarise(source, method, self.runs_of(name, method), self._findings[name])
            for name, source in self.plan.problems.items()
            for method in self.plan.methods
        )

    def solutions(self, name: str) -> list[Solution]:
        """The solutions of a single problem, from its spectrum or from any contender. Its runs' labels index them."""
        return self._findings[check_choice("The problem's name", name, self._findings)][0].solutions

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """A row for each solution of each single problem, and each method's hits in a column "hits: NAME"."""
        rows: list[tuple[Any, ...]] = []
        for name, (found, *_) in self._findings.items():
            size = len(found.solutions)
            labels = (self.runs_of(name, method).label.to_numpy(int) for method in self.plan.methods)
            hits = [np.bincount(own[own >= 0], minlength=size) for own in labels]
            rows += [
                (name, i, each.eigenvalue, each.x, each.continuum, found.complete, *(own[i] for own in hits))
                for i, each in enumerate(found.solutions)
            ]
        return pd.DataFrame(rows, columns=[*COVERAGE_COLUMNS, *(f"hits: {method}" for method in self.plan.methods)])

    def profile(self, cost: str = "nfev") -> pd.DataFrame:
        """Rows (method, ratio, share): the share of its suitable starts that a method solves at no more than
        `ratio` times the least cost from that start. The cost is "nit", "nfev" or "seconds".
        """
        return performance_profile(self.runs, cost)

    def problem(self, name: str, instance: int = 0) -> Problem:
        tensors = instances(self.plan.problems[check_choice("The problem's name", name, self.plan.problems)])
        return tensors[check_count("instance", instance, 0, len(tensors) - 1)]

    def run(self, index: int) -> Run:
        """Replay a row of `runs` with its trace. It ends exactly as it did in the comparison."""
        row = self.runs.iloc[check_count("The run's index", index, 0, len(self.runs) - 1)]
        problem = self.problem(row.problem, row.instance)
        fitting, _ = self.plan.line_up(problem)
        start = self.plan.draw(problem, int(row.instance), fitting)[row.start]
        return solve(problem, start[:-1], start[-1], method=fitting[row.method])

    @property
    def notes(self) -> tuple[str, ...]:
        """How to read the summary, and who sat out."""
        absent = self.summary[self.summary.objection != ""].groupby(["method", "objection"], sort=False).problem
        objections = [f"{method} did not run on {', '.join(names)}. {why}" for (method, why), names in absent]
        return (READING, TIMING, *objections)

    def display_table(self) -> pd.DataFrame:
        """The summary as short strings, without the columns that would be empty."""
        table = pd.DataFrame(map(_shown, self.summary.itertuples()))
        return table.loc[:, (table != words.MISSING).any()]

    def __repr__(self) -> str:
        return "\n".join([self.display_table().to_string(index=False), *self.notes])

    def _repr_html_(self) -> str:
        return self.display_table().to_html(index=False) + "".join(f"<p>{escape(note)}</p>" for note in self.notes)


def _shown(row: Any) -> dict[str, str]:
    reached = f"{round(row.reached, 1):g}" if row.runs else words.MISSING
    if row.runs and not np.isnan(row.in_spectrum):
        reached += f" of {'' if row.complete else '≥'}{round(row.in_spectrum, 1):g}"
    success = words.rate_words(row.success_rate, row.success_low, row.success_high)
    return {
        "problem": row.problem,
        "method": row.method,
        "success": success if row.runs else "does not fit",
        "within 5": words.rate_words(row.within_5, row.within_5_low, row.within_5_high),
        "within 10": words.rate_words(row.within_10, row.within_10_low, row.within_10_high),
        "unsuitable": f"{row.unsuitable:,} of {row.runs:,}" if row.unsuitable else words.MISSING,
        "solutions": reached,
        "iterations": words.mean_words(row.mean_nit),
        "evaluations": words.mean_words(row.mean_nfev),
        "time": words.time_words(row.mean_seconds),
        "polish": words.time_words(row.mean_polish_seconds),
    }
