"""What this run of the page has put on screen, so that exactly that can be exported."""

from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from teicp_core.exports.provenance import Result
from teicp_core.problem import Problem


class Drawing(NamedTuple):
    title: str
    figure: go.Figure | dict[str, Any]  # a plot, or a map's scene
    of: Result | Problem


class Shelf(NamedTuple):
    results: list[Result]
    drawings: dict[str, Drawing]


def clear() -> None:
    st.session_state.shelf = Shelf([], {})


def contents() -> Shelf:
    return st.session_state.shelf


def put(result: Any) -> Any:
    """Pass a result through, and keep it if it is one."""
    if isinstance(result, Result) and result not in contents().results:
        contents().results.append(result)
    return result


def put_drawing(key: str, title: str, figure: go.Figure | dict[str, Any], of: Result | Problem) -> None:
    contents().drawings[key] = Drawing(title, figure, put(of))
