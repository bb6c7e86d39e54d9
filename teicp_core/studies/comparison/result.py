"""What `compare` returns."""

from collections import Counter
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from teicp_core import text
from teicp_core.errors import check_choice, check_count
from teicp_core.methods.run import Run, Status
from teicp_core.methods.solve import solve
from teicp_core.problem import Problem
from teicp_core.studies.comparison import words
from teicp_core.studies.comparison.plan import Plan
from teicp_core.studies.comparison.samples import instances
from teicp_core.studies.comparison.summary import Findings, clear_best, count_failures, performance_profile, summarise
from teicp_core.studies.comparison.timing import TIMING
from teicp_core.studies.solutions import Solution
from teicp_core.tensors import Floats

READING = (
    "Rates are of the suitable starts, and brackets hold 95% intervals. "
    "Iterations, evaluations and time are means over the successful runs."
)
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

    @cached_property
    def failures(self) -> pd.DataFrame:
        """How many runs failed for each reason, with a typical one's index in `runs`."""
        return count_failures(self.runs)

    @property
    def verdict(self) -> str:
        """Who is more reliable and who is faster, where the intervals say so."""
        ran = self.summary[self.summary.runs > self.summary.unsuitable]
        contests = [rows for _, rows in ran.groupby("problem", sort=False) if len(rows) > 1]
        if not contests:
            return "It takes two contenders on one problem to say which is better."
        surest = [clear_best(rows, rows.success_low, rows.success_high) for rows in contests]
        fastest = [clear_best(rows, -rows.seconds_per_success_high, -rows.seconds_per_success_low) for rows in contests]
        if not any(surest + fastest):
            return "No contender is clearly the most reliable, or the fastest per solution."
        return f"{_lead(surest, 'the most reliable')} {_lead(fastest, 'the fastest per solution')}"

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
        start = self.starts(problem, int(row.instance))[row.start]
        return solve(problem, start[:-1], start[-1], method=self.plan.methods[row.method])

    def starts(self, problem: Problem, instance: int) -> Floats:
        """The rows (x0, t0) that all contenders had on this tensor."""
        return self.plan.draw(problem, instance, self.plan.line_up(problem)[0])

    @property
    def notes(self) -> tuple[str, ...]:
        """How to read the summary, and who sat out."""
        absent = self.summary[self.summary.objection != ""].groupby(["method", "objection"], sort=False).problem
        objections = [f"{method} did not run on {', '.join(names)}. {why}" for (method, why), names in absent]
        names, methods = list(self.plan.methods), list(self.plan.methods.values())
        twins = [
            f"“{names[methods.index(method)]}” and “{name}” have the same settings, so only their times can differ."
            for name, method in self.plan.methods.items()
            if names[methods.index(method)] != name
        ]
        return (READING, TIMING, *twins, *objections)

    def display_table(self) -> pd.DataFrame:
        """The summary as short strings, without the columns that would be empty."""
        table = pd.DataFrame(map(_shown, self.summary.itertuples()))
        return table.loc[:, (table != words.MISSING).any()]

    def brief_table(self) -> pd.DataFrame:
        """The columns of `display_table` that fit a screen or a printed page."""
        return self.display_table().drop(columns=["within 5", "within 10", "polish"], errors="ignore")

    def display_failures(self) -> pd.DataFrame:
        rows = self.failures
        counts = [f"{count:,} ({text.percent(share)})" for count, share in zip(rows["count"], rows.share, strict=True)]
        return rows[["problem", "method"]].assign(reason=[Status(each).label for each in rows.status], runs=counts)

    def __repr__(self) -> str:
        return "\n".join([self.display_table().to_string(index=False), self.verdict, *self.notes])

    def _repr_html_(self) -> str:
        after = "".join(f"<p>{escape(line)}</p>" for line in (self.verdict, *self.notes))
        return self.display_table().to_html(index=False) + after


def _lead(winners: list[str | None], title: str) -> str:
    wins = Counter(filter(None, winners)).most_common()
    if not wins:
        return f"None is clearly {title}."
    if wins[0][1] == len(winners):
        return f"“{wins[0][0]}” is {title}{' on every problem' * (len(winners) > 1)}."
    (first, count), *others = wins[:3]
    rest = "".join(f", and “{name}” on {k}" for name, k in others)
    return f"“{first}” is {title} on {count} of {len(winners)} problems{rest}."


def _shown(row: Any) -> dict[str, str]:
    reached = f"{round(row.reached, 1):g}" if row.runs else words.MISSING
    if row.runs and not np.isnan(row.in_spectrum):
        reached += f" of {'' if row.complete else '≥'}{round(row.in_spectrum, 1):g}"
    success = words.rate_words(row.success_rate, row.success_low, row.success_high)
    return {
        "problem": row.problem,
        "method": row.method,
        "success": success if row.runs else "does not fit",
        "time per solution": words.time_interval_words(
            row.seconds_per_success, row.seconds_per_success_low, row.seconds_per_success_high
        ),
        "within 5": words.rate_words(row.within_5, row.within_5_low, row.within_5_high),
        "within 10": words.rate_words(row.within_10, row.within_10_low, row.within_10_high),
        "unsuitable": f"{row.unsuitable:,} of {row.runs:,}" if row.unsuitable else words.MISSING,
        "solutions": reached,
        "iterations": words.mean_words(row.mean_nit),
        "evaluations": words.mean_words(row.mean_nfev),
        "time": words.time_words(row.mean_seconds),
        "polish": words.time_words(row.mean_polish_seconds),
    }
