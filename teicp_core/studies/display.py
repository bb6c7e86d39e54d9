"""How a result shows itself in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from html import escape
from typing import NamedTuple

import pandas as pd

from teicp_core import text

MOST_ROWS = 60


class Display(NamedTuple):
    summary: str
    solutions: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        return self.solutions.assign(x=self.solutions.x.map(text.vector))


class Displayed(ABC):
    @abstractmethod
    def _display(self) -> Display: ...

    def __repr__(self) -> str:
        shown = self._display()
        table = [shown.table.to_string(max_rows=MOST_ROWS)] if len(shown.solutions) else []
        return "\n".join([shown.summary, *table, *shown.notes])

    def _repr_html_(self) -> str:
        shown = self._display()
        summary, *notes = (f"<p>{escape(line)}</p>" for line in (shown.summary, *shown.notes))
        table = [shown.table.to_html(max_rows=MOST_ROWS)] if len(shown.solutions) else []
        return "".join([summary, *table, *notes])
