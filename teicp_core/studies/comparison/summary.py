"""From the runs of a comparison to its tables of numbers."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from teicp_core.errors import check_choice
from teicp_core.methods.run import Status
from teicp_core.problem import Problem
from teicp_core.studies.comparison.rates import success_within
from teicp_core.studies.comparison.samples import Sample
from teicp_core.studies.comparison.timing import time_per_solution
from teicp_core.studies.solutions import Solution

MEASURES = ("nit", "nfev", "njev", "seconds", "polish_seconds")
RUN_COLUMNS = ("problem", "instance", "method", "start", "status", "success", "label", "eigenvalue", *MEASURES)
TRIES = (1, 5, 10)
COSTS = {"nit": "Iterations", "nfev": "Evaluations", "seconds": "Time"}


class Findings(NamedTuple):
    """What is known of one tensor, apart from its runs."""

    solutions: list[Solution]  # those that the runs' labels index; not kept for a sample
    in_spectrum: int | None
    complete: bool
    objections: dict[str, str]


def suitable(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs.status != Status.UNSUITABLE_START.value]


def summarise(source: Problem | Sample, method: str, runs: pd.DataFrame, findings: list[Findings]) -> dict[str, Any]:
    """One row of the summary, from one method's runs on one problem or sample."""
    tried, solved = suitable(runs), runs[runs.success]
    row: dict[str, Any] = {"order": source.order, "n": source.n, "tensors": len(findings), "runs": len(runs)}
    row |= {"unsuitable": len(runs) - len(tried), "successes": len(solved)}

    successes, starts = (np.bincount(each.instance.to_numpy(int), minlength=len(findings)) for each in (solved, tried))
    rates = {k: success_within(k, successes, starts, sampled=isinstance(source, Sample)) for k in TRIES}
    row |= zip(("success_rate", "success_low", "success_high"), rates[1], strict=True)
    for k, rate in rates.items():
        row |= zip((f"within_{k}", f"within_{k}_low", f"within_{k}_high"), rate, strict=True)

    row |= {f"mean_{name}": float(solved[name].mean()) for name in MEASURES}
    trials = tried.instance if len(findings) > 1 else tried.start
    totals = tried[["seconds", "success"]].astype(float).groupby(trials).sum()
    row["seconds_per_success"], *interval = time_per_solution(totals.seconds.to_numpy(), totals.success.to_numpy())
    reached = len(solved[["instance", "label"]].drop_duplicates())
    row["reached"] = reached / runs.instance.nunique() if len(runs) else math.nan
    row["in_spectrum"] = np.array([each.in_spectrum for each in findings], dtype=float).mean()
    row["complete"] = all(each.complete for each in findings)
    row["objection"] = next((each.objections[method] for each in findings if method in each.objections), "")
    row |= zip(("seconds_per_success_low", "seconds_per_success_high"), interval, strict=True)
    return row


def count_failures(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem, method and reason. `run` is the index of the one with the median number of steps."""
    rows = [
        (*names, status, len(alike), len(alike) / len(own), alike.nit.sort_values(kind="stable").index[len(alike) // 2])
        for names, own in runs.groupby(["problem", "method"], sort=False)
        for status, alike in sorted(own[~own.success].groupby("status"), key=lambda group: -len(group[1]))
    ]
    return pd.DataFrame(rows, columns=["problem", "method", "status", "count", "share", "run"])


def clear_best(rows: pd.DataFrame, low: pd.Series, high: pd.Series) -> str | None:
    """The method whose interval lies wholly above those of all the others."""
    best = low.fillna(-math.inf).idxmax()
    return rows.method[best] if low[best] > high.drop(best).fillna(-math.inf).max() else None


def performance_profile(runs: pd.DataFrame, cost: str) -> pd.DataFrame:
    """The corners of each method's Dolan-Moré curve. A case is one start on one tensor."""
    check_choice("cost", cost, COSTS)
    tried = suitable(runs)
    # A start that is a solution already takes no steps, and 0/0 is no ratio.
    spent = tried[cost].astype(float).clip(lower=1e-9 if cost == "seconds" else 1).where(tried.success)
    ratios = spent / spent.groupby([tried.problem, tried.instance, tried.start]).transform("min")
    rows = []
    for method, own in ratios.groupby(tried.method, sort=False):
        ordered = np.sort(own.dropna())
        corners = np.union1d(ordered, [1.0])
        shares = np.searchsorted(ordered, corners, side="right") / len(own)
        rows += [(method, *corner) for corner in zip(corners, shares, strict=True)]
    return pd.DataFrame(rows, columns=["method", "ratio", "share"])
