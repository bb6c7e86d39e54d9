"""A table of the paper, and what recomputing it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import pandas as pd

from teicp_core.errors import check_count
from teicp_core.methods.method import Method
from teicp_core.methods.newton import Newton
from teicp_core.problem import Problem
from teicp_core.studies.chunks import Runner
from teicp_core.studies.paper.agreement import NO, NOT_RUN, PARTLY, YES
from teicp_core.tensors import Floats

TO_THE_LETTER = Newton(early_stop=False, rescale=False)


class Example(NamedTuple):
    """A run behind a row. The start is a row (x0, t0), or None if the row has no run."""

    problem: Problem
    title: str
    method: Method
    start: Floats | None


class Row(NamedTuple):
    cells: tuple[str, ...]
    agrees: str
    example: Callable[[], Example]  # made on request, as the tensors are large


class Request(NamedTuple):
    full: bool
    seed: int
    runner: Runner


@dataclass(frozen=True, eq=False, repr=False)
class PaperTable:
    title: str
    about: str
    differences: tuple[str, ...]  # where we differ from the paper, and why
    test: str  # what decides the column "agrees"
    published: pd.DataFrame
    columns: tuple[str, ...]  # of the recomputed table
    compute: Callable[[Request], tuple[list[Row], list[str]]]  # the rows, and notes on what was run

    def __repr__(self) -> str:
        return f"{self.title}\n{self.published.to_string(index=False)}"


class Reproduction:
    """`table` sets our figures beside the published ones. `notes` say what was run, and how it was judged."""

    def __init__(self, number: int, source: PaperTable, request: Request, rows: list[Row], notes: list[str]) -> None:
        self.number, self.source, self._rows = number, source, rows
        self.full, self.seed = request.full, request.seed
        self.table = pd.DataFrame([(*row.cells, row.agrees) for row in rows], columns=[*source.columns, "agrees"])
        self.notes = (*notes, source.test)

    @property
    def heading(self) -> str:
        return f"Table {self.number}. {self.source.title}"

    @property
    def verdict(self) -> str:
        yes, partly, no, cut = ([row.agrees for row in self._rows].count(each) for each in (YES, PARTLY, NO, NOT_RUN))
        ran = yes + partly + no
        rows = f"{ran} rows" + " that were run" * bool(cut)
        if yes == ran:
            return f"All {rows} agree with the paper."
        tallies = [(yes, "agree{s}"), (partly, "agree{s} in part"), (no, "do{es} not agree")]
        *others, last = (f"{k} " + words.format(s="s" * (k == 1), es="es" * (k == 1)) for k, words in tallies if k)
        return f"Of the {rows}, {', '.join(others)}{' and ' * bool(others)}{last}."

    def example(self, row: int) -> Example:
        return self._rows[check_count("The row", row, 0, len(self._rows) - 1)].example()

    def __repr__(self) -> str:
        return "\n".join([self.heading, self.table.to_string(index=False), self.verdict, *self.notes])

    def _repr_html_(self) -> str:
        heading, *after = (f"<p>{escape(line)}</p>" for line in (self.heading, self.verdict, *self.notes))
        return heading + self.table.to_html(index=False) + "".join(after)
