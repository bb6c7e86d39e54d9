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
from teicp_core.studies.comparison import Comparison, Sample, Sweep
from teicp_core.studies.comparison.result import READING
from teicp_core.studies.comparison.timing import TIMING
from teicp_core.studies.coverage import solution_rows
from teicp_core.studies.failures import groups_by_reason
from teicp_core.studies.multistart import Study
from teicp_core.studies.paper import Reproduction
from teicp_core.studies.solutions import Solution
from teicp_core.studies.spectrum import Spectrum

Columns = dict[str, np.ndarray]  # a column of vectors has a row for each

# What fits on a printed page.
SOLUTION = ("eigenvalue", "x", "w", "support", "hits", "mean_iterations")
FAILURE = ("status", "count", "scattered", "x", "residual")
START = ("start", "x0", "t0", "status", "eigenvalue", "nit")
ITERATE = ("k", "eigenvalue", "x", "residual", "alpha", "direction")
RUN = ("problem", "instance", "method", "start", "status", "eigenvalue", "nit", "nfev")


class Table(NamedTuple):
    title: str
    caption: str
    columns: Callable[[], Columns]  # made on request, as there can be millions of rows
    printed: Callable[[], Columns]


class Support(tuple[int, ...]):
    """Indices from 1: a list in JSON, and elsewhere a set as on screen."""

    def __str__(self) -> str:
        return text.index_set([i - 1 for i in self])


def tables_of(result: Result, spectrum: Spectrum | None = None) -> dict[str, Table]:
    """By name, the main one first. With a `spectrum`, a study's solutions include those that its starts missed."""
    if spectrum is not None and not (
        isinstance(spectrum, Spectrum)
        and isinstance(result, Study)
        and spectrum.problem.content_key == result.problem.content_key
    ):
        raise InputError("spectrum must be the spectrum of a study's own problem.")
    match result:
        case Run():
            caption = f"The iterates of a run. {result.message}"
            return {"trace": _table("Trace of the run", caption, partial(_trace, result), ITERATE)}
        case Study():
            of, each = ("Solutions on the map", "pixel") if isinstance(result, BasinMap) else ("Solutions", "start")
            others = f"The spectrum: {spectrum.summary}" if spectrum else "Starts can miss solutions."
            caption = " ".join([result.summary, others, *result.continuum_notes])
            return {
                "solutions": _table(
                    of, caption, partial(_found, result, spectrum), SOLUTION + ("missed",) * bool(spectrum)
                ),
                "starts": _table(f"Every {each}", f"How each {each}'s run ended.", partial(_starts, result), START),
                "failures": _table(
                    "Failures", "The failed runs, by reason and by where they end.", partial(_failures, result), FAILURE
                ),
            }
        case Spectrum():
            columns = partial(_solutions, result.solutions, result.problem.n)
            return {"solutions": _table("The spectrum", result.summary, columns, SOLUTION)}
        case Comparison():
            caption = (
                f"Results from the same {text.count(result.plan.starts, 'start')} on each tensor. {READING} {TIMING}"
            )
            summary, shown = (lambda: _of(result.summary)), (lambda: _of(result.brief_table()))
            return {
                "summary": Table("Summary", caption, summary, shown),
                "runs": _table("Every run", "How each run ended.", partial(_runs, result), RUN),
                "failures": Table(
                    "Failures",
                    "The failed runs, by reason.",
                    partial(_failed_runs, result),
                    lambda: _of(result.display_failures()),
                ),
            }
        case Sweep():
            caption = f"The same starts at each value of {result.setting}."
            return {"sweep": _table("The sweep", caption, partial(_of, result.table), list(result.table))}
        case Reproduction():
            caption = f"{result.source.title}: Table {result.number} of Chen and Qi, recomputed."
            title = f"Table {result.number}, recomputed"
            return {"rows": Table(title, caption, partial(_of, result.table), lambda: _of(result.display_lines()))}
    raise InputError(f"A {type(result).__name__} has no table to write.")


def _table(title: str, caption: str, columns: Callable[[], Columns], printed: Sequence[str]) -> Table:
    return Table(title, caption, columns, lambda: {k: v for k, v in columns().items() if k in printed})


def _of(frame: pd.DataFrame) -> Columns:
    return {name: frame[name].to_numpy() for name in frame}


def _solutions(solutions: Sequence[Solution], n: int, counts: Columns | None = None) -> Columns:
    def column(name: str, kind: type = float) -> np.ndarray:
        return np.array([getattr(each, name) for each in solutions], kind)

    pair = {"eigenvalue": column("eigenvalue"), "x": column("x").reshape(-1, n), "w": column("w").reshape(-1, n)}
    supports = np.fromiter((Support(i + 1 for i in each.support) for each in solutions), object, len(solutions))
    checks = {"residual": column("residual"), "continuum": column("continuum", bool)}
    return pair | checks | (counts or {}) | {"support": supports, "backward_error": column("backward_error")}


def _found(study: Study, spectrum: Spectrum | None) -> Columns:
    rows = solution_rows(study, spectrum)
    columns = _solutions(rows.solution.tolist(), study.problem.n, _of(rows[["hits", "share", "mean_iterations"]]))
    return columns | _of(rows[["missed"] * bool(spectrum)])


def _failures(study: Study) -> Columns:
    """The last columns are those of a typical run."""
    groups = groups_by_reason(study)
    typical, ends = np.array([each.typical for each in groups], int), study.outcomes
    kinds = {"status": study.statuses[typical], "count": np.array([each.count for each in groups], int)}
    kinds["scattered"] = np.array([each.scattered for each in groups], bool)
    start = {"start": typical + 1, "x0": study.starts[typical, :-1], "t0": study.starts[typical, -1]}
    return kinds | start | {name: getattr(ends, name)[typical] for name in ("eigenvalue", "x", "residual")}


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
    return _of(numbered.rename(columns={"label": "solution"})) | _how_to_repeat(result, runs)


def _failed_runs(result: Comparison) -> Columns:
    """The last columns are those of a typical run."""
    return _of(result.failures.drop(columns="run")) | _how_to_repeat(result, result.runs.loc[result.failures.run])


def _how_to_repeat(result: Comparison, runs: pd.DataFrame) -> Columns:
    """Each run's start, with x0 padded by NaN to the largest n, and for a sample the seed that generates its tensor."""
    sources = result.plan.problems
    x0 = np.full((len(runs), max(each.n for each in sources.values())), np.nan)
    t0, seeds = np.empty(len(runs)), np.full(len(runs), None)
    for (name, instance), rows in runs.groupby(["problem", "instance"]).indices.items():
        problem = result.problem(name, instance)
        starts = result.starts(problem, int(instance))[runs.start.to_numpy(int)[rows]]
        x0[rows, : problem.n], t0[rows] = starts[:, :-1], starts[:, -1]
        if isinstance(source := sources[name], Sample):
            seeds[rows] = source.seed_of(int(instance))
    return {"x0": x0, "t0": t0, "tensor_seed": seeds}
