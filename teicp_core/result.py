"""What every result can do: print itself, give its tables, state its settings, and name the call that repeats it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from html import escape
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

Columns = dict[str, np.ndarray]  # a column of vectors has a row for each
Settings = dict[str, Any]


class Table(NamedTuple):
    title: str
    caption: str
    columns: Callable[[], Columns]  # at full precision, and made on request, as there can be millions of rows
    printed: Callable[[], Columns]  # what fits on a page

    @classmethod
    def of(cls, title: str, caption: str, columns: Callable[[], Columns], printed: Sequence[str]) -> "Table":
        return cls(title, caption, columns, lambda: {k: v for k, v in columns().items() if k in printed})


class Call(NamedTuple):
    """`variable = tc.function(*arguments, **keywords)`. Problems, methods and results may be among the arguments."""

    variable: str
    function: str
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]


class Result(ABC):
    def tables(self) -> dict[str, Table]:
        """By name, the main one first."""
        return {}

    @abstractmethod
    def settings(self, title: str = "") -> Settings:
        """Everything that decides the result, as plain values with indices from 1. `title` names the problem."""

    @abstractmethod
    def call(self) -> Call: ...

    def _display(self) -> list[str | pd.DataFrame]:
        """Sentences and tables, for a terminal and for a notebook."""
        return []

    def __repr__(self) -> str:
        parts = (part for part in self._display() if len(part))
        return "\n".join(part if isinstance(part, str) else part.to_string(**_style(part)) for part in parts)

    def _repr_html_(self) -> str | None:
        parts = (part for part in self._display() if len(part))
        return "".join(f"<p>{escape(p)}</p>" if isinstance(p, str) else p.to_html(**_style(p)) for p in parts) or None


def _style(table: pd.DataFrame) -> dict[str, Any]:
    """A list of solutions is numbered, since labels refer to it, and may be long."""
    return {"max_rows": 60} if "eigenvalue" in table else {"index": False}


def columns_of(frame: pd.DataFrame) -> Columns:
    return {name: frame[name].to_numpy() for name in frame}


def provenance(result: Any, title: str = "") -> Settings:
    """What every export of a result or a problem says about itself."""
    return {"teicp_version": version()} | result.settings(title)


@cache
def version() -> str:
    try:
        return metadata.version("teicp")
    except metadata.PackageNotFoundError:
        return "unknown"


def in_words(settings: Settings) -> str:
    """
    >>> in_words({"tau": 0.5, "shift": None, "limit": 1e10, "methods": {"a": {"tol": 1e-6}}})
    'tau=0.5, shift=None, limit=1e+10, methods=(a=(tol=1e-06))'
    """
    return ", ".join(f"{name}={_word(value)}" for name, value in settings.items())


def _word(value: object) -> str:
    if isinstance(value, float) and abs(value) >= 1e6:
        return np.format_float_scientific(value, trim="-")
    return f"({in_words(value)})" if isinstance(value, dict) else str(value)
