"""Results go to standard output, and notes and progress to standard error."""

import json
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from teicp_core import text
from teicp_core.cli.system import as_printed
from teicp_core.exports.tables import records
from teicp_core.kernels.jit import is_cache_working
from teicp_core.kernels.numba_internals import is_compiling
from teicp_core.parallel import chunks
from teicp_core.problem import Problem
from teicp_core.result import provenance
from teicp_core.solutions.curvature import only_extrema
from teicp_core.solutions.scaling import as_shown, scaling_settings
from teicp_core.solutions.solution import Solution
from teicp_core.spectra.spectrum import Spectrum
from teicp_core.studies.coverage import tables_of
from teicp_core.studies.multistart import Study
from teicp_core.studies.remedies import Remedies

QUIET_SECONDS = 1.0  # shorter work shows no bar


def print_table(table: pd.DataFrame, left: Sequence[str]) -> None:
    """A table of strings, with the `left` columns set to the left and the others to the right."""
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name in table.columns:
        shown.add_column(as_printed(name), justify="left" if name in left else "right", overflow="fold")
    for row in table.to_numpy():
        shown.add_row(*map(as_printed, row))
    console = Console(width=None if sys.stdout.isatty() else 400, markup=False, emoji=False, highlight=False)
    with console.capture() as lines:
        console.print(shown)
    click.echo(lines.get().replace("−", "-"), nl=False)  # so that a copied number is one to other programs


def sums_to_one() -> bool:
    """Whether the command shows x at sum 1."""
    return bool(click.get_current_context().meta.get("sum_to_one"))


def note_problem(problem: Problem) -> None:
    note(f"The problem is w = {problem.inequality}." + " Each x is scaled to sum 1." * sums_to_one())


def print_solutions(problem: Problem, solutions: Sequence[Solution], more: dict[str, Sequence[str]]) -> None:
    """`more` holds further columns."""
    rows = [
        {
            "λ": each.eigenvalue_cell(8),
            "x": text.vector(each.x),
            "w": text.vector(each.w),
            "support": text.index_set(each.support, most=8),
            "residual": text.number(each.residual, 1),
        }
        for each in (as_shown(problem, each, sums_to_one()) for each in solutions)
    ]
    if rows:
        kinds = {"kind": [each.kind_in_words for each in solutions]} if any(each.kind for each in solutions) else {}
        print_table(pd.DataFrame(rows).assign(**more, **kinds), left=("x", "w", "support", "kind"))


def print_study(study: Study) -> None:
    table = study.table
    hits, shares, steps = table.hits.map(str), table.share.map(text.percent), table.mean_iterations.map("{:.1f}".format)
    print_solutions(study.problem, study.solutions, {"hits": hits, "share": shares, "steps": steps})
    click.echo("\n" * bool(study.solutions) + study.summary)
    for status, how_many in study.failures.items():
        click.echo(f"{how_many:>8,}  {status.label}. {study.advice[status]}")
    if study.failures and (causes := study.obstacles.summary):
        click.echo(causes)
    if study.solutions and study.solutions[0].kind and getattr(study.method, "climbs", False):
        click.echo(only_extrema(study.problem))


def print_remedies(ranking: Remedies) -> None:
    click.echo(f"\n{ranking.summary}\n")
    rows = [(each.change, f"{each.rescued:,}", f"{each.lost:,}", text.percent(each.success_rate)) for each in ranking]
    print_table(pd.DataFrame(rows, columns=["change", "rescued", "lost", "converged"]), left=("change",))


def solutions_record(result: Study | Spectrum, title: str) -> dict[str, Any]:
    table = tables_of(result, sum_to_one=sums_to_one())["solutions"]
    return {
        "solutions": records(table.columns()),
        "settings": provenance(result, title) | scaling_settings(sums_to_one()),
    }


def study_record(study: Study, title: str) -> dict[str, Any]:
    counts = {"starts": len(study.starts), "failures": study.failures, "unseen": study.unseen}
    return solutions_record(study, title) | counts


def file_title() -> str:
    """The name of the command's FILE, as the title of what it writes."""
    return Path(click.get_current_context().params["file"]).name


def print_json(record: dict[str, Any]) -> None:
    click.echo(json.dumps(record, allow_nan=False))


class ConsoleWithCursor(Console):
    def show_cursor(self, show: bool = True) -> bool:
        """Never hide it: Ctrl-C leaves no time to bring it back."""
        return False


def note(*sentences: str) -> None:
    for sentence in sentences:
        click.secho(sentence, err=True, dim=True)


@contextmanager
def progress_bar(doing: str) -> Iterator[chunks.Progress]:
    """Gives a study's `progress`. The bar appears only on a terminal, and only if the work is long."""
    console = ConsoleWithCursor(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.file.isatty())
    task, finished = bar.add_task(doing, total=None), threading.Event()

    def show() -> None:
        if not finished.wait(QUIET_SECONDS):
            with bar:
                while not finished.is_set():
                    compiling = "Compiling, once for this computer" if is_cache_working() else "Compiling"
                    bar.update(task, description=compiling if is_compiling() else doing)
                    finished.wait(0.1)

    shower = threading.Thread(target=show, daemon=True)
    shower.start()
    try:
        yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        finished.set()
        shower.join()
