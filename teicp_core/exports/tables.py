"""The tables that a result holds, as named columns at full precision."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from teicp_core import text
from teicp_core.errors import InputError
from teicp_core.exports.provenance import Result
from teicp_core.methods.run import Run
from teicp_core.studies.basins import BasinMap
from teicp_core.studies.comparison import Comparison, Sweep
from teicp_core.studies.comparison.result import READING
from teicp_core.studies.multistart import Study
from teicp_core.studies.paper import Reproduction
from teicp_core.studies.solutions import Solution
from teicp_core.studies.spectrum import Spectrum

Columns = dict[str, np.ndarray]  # a column of vectors has a row for each

# What fits on a printed page.
SOLUTION = ("eigenvalue", "x", "w", "hits", "mean_iterations")
START = ("start", "x0", "t0", "status", "eigenvalue", "nit")
ITERATE = ("k", "eigenvalue", "x", "residual", "alpha", "direction")
RUN = ("problem", "instance", "method", "start", "status", "eigenvalue", "nit", "nfev")


class Table(NamedTuple):
    title: str
    caption: str
    columns: Callable[[], Columns]  # made on request, as there can be millions of rows
    printed: Callable[[], Columns]


def tables_of(result: Result) -> dict[str, Table]:
    """By name, the main one first."""
    match result:
        case Run():
            caption = f"The iterates of a run. {result.message}"
            return {"trace": _table("Trace of the run", caption, partial(_trace, result), ITERATE)}
        case Study():
            of, each = ("Solutions on the map", "pixel") if isinstance(result, BasinMap) else ("Solutions", "start")
            caption = " ".join([result.summary, "Starts can miss solutions.", *result.continuum_notes])
            return {
                "solutions": _table(of, caption, partial(_found, result), SOLUTION),
                "starts": _table(f"Every {each}", f"How each {each}'s run ended.", partial(_starts, result), START),
            }
        case Spectrum():
            columns = partial(_solutions, result.solutions, result.problem.n)
            return {"solutions": _table("The spectrum", result.summary, columns, SOLUTION)}
        case Comparison():
            caption = f"Results from the same {text.count(result.plan.starts, 'start')} on each tensor. {READING}"
            summary, shown = (lambda: _of(result.summary)), (lambda: _of(result.display_table()))
            return {
                "summary": Table("Summary", caption, summary, shown),
                "runs": _table("Every run", "How each run ended.", partial(_runs, result), RUN),
            }
        case Sweep():
            caption = f"The same starts at each value of {result.setting}."
            return {"sweep": _table("The sweep", caption, partial(_of, result.table), list(result.table))}
        case Reproduction():
            caption = f"{result.source.title}: Table {result.number} of Chen and Qi, recomputed."
            title = f"Table {result.number}, recomputed"
            return {"rows": _table(title, caption, partial(_of, result.table), list(result.table))}
    raise InputError(f"A {type(result).__name__} has no table to write.")


def _table(title: str, caption: str, columns: Callable[[], Columns], printed: Sequence[str]) -> Table:
    return Table(title, caption, columns, lambda: {k: v for k, v in columns().items() if k in printed})


def _of(frame: pd.DataFrame) -> Columns:
    return {name: frame[name].to_numpy() for name in frame}


def _solutions(solutions: Sequence[Solution], n: int) -> Columns:
    def column(name: str, kind: type = float) -> np.ndarray:
        return np.array([getattr(each, name) for each in solutions], kind)

    pair = {"eigenvalue": column("eigenvalue"), "x": column("x").reshape(-1, n), "w": column("w").reshape(-1, n)}
    return pair | {"residual": column("residual"), "continuum": column("continuum", bool)}


def _found(study: Study) -> Columns:
    return _solutions(study.solutions, study.problem.n) | _of(study.table[["hits", "share", "mean_iterations"]])


def _starts(study: Study) -> Columns:
    ends = study.outcomes
    start = {"start": np.arange(1, len(study.starts) + 1), "x0": study.starts[:, :-1], "t0": study.starts[:, -1]}
    verdict = {"status": study.statuses, "solution": (study.labels + 1).clip(0)}
    return start | verdict | {name: getattr(ends, name) for name in ("eigenvalue", "x", "nit", "nfev", "njev")}


def _trace(run: Run) -> Columns:
    own = run.trace.drop(columns=["eigenvalue", *(f"x{i + 1}" for i in range(run.problem.n))])
    return {"k": run.trace.index.to_numpy(), "eigenvalue": run.trace.eigenvalue.to_numpy(), "x": run.iterates} | _of(
        own
    )


def _runs(result: Comparison) -> Columns:
    runs = result.runs
    numbered = runs.assign(instance=runs.instance + 1, start=runs.start + 1, label=(runs.label + 1).clip(lower=0))
    return _of(numbered.rename(columns={"label": "solution"}))
