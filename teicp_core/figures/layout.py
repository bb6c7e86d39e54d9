"""The look that all Plotly figures share. Colours here read on a light and on a dark page."""

from typing import Any

import plotly.graph_objects as go

from teicp_core import text
from teicp_core.tensors import Floats

ACCENT, WARNING, NEUTRAL = "#2B7BBA", "#D55E00", "#8A8A8A"
INK, PAPER = "var(--st-text-color)", "var(--st-background-color)"  # a lesson's page, or the print, fills these in
KEY = "key"  # the name of an annotation that stands in for a legend
NUMBERS_NEED = "numbers_need"  # in a layout's meta: the width in pixels below which a heatmap's numbers would overlap
DIVERGING = [[0, "#0072B2"], [0.5, "#F4F4F4"], [1, "#D55E00"]]


def figure(traces: list[dict[str, Any]], height: int, x: dict[str, Any], y: dict[str, Any], **more: Any) -> go.Figure:
    layout = {
        "height": height,
        "margin": {"l": 64, "r": 12, "t": 8, "b": 44},
        "showlegend": False,
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "font": {"size": 13}},
        "template": {"layout": {"hovermode": "closest"}},  # copying the usual one took a fifth of a page's time
        "xaxis": _axis(x),
        "yaxis": _axis(y),
    }
    # The dictionaries are ours, and validating them would take longer than the solver does.
    return go.Figure({"data": traces, "layout": layout | more}, _validate=False)


def cell_numbers(matrix: Floats, digits: int, size: int, margins: int) -> tuple[dict[str, Any], dict[str, int]]:
    """What makes a heatmap print its numbers in type of this `size`, and the layout's meta to go with it."""
    words = [[text.number(value, digits) for value in row] for row in matrix]
    cell = 0.5 * size * max(len(each) for row in words for each in row) + 2
    printing = {"text": words, "texttemplate": "%{text}", "textfont": {"size": size}}
    return printing, {NUMBERS_NEED: round(cell * matrix.shape[1]) + margins}


def _axis(options: dict[str, Any]) -> dict[str, Any]:
    title = {"text": options.get("title", ""), "standoff": 10, "font": {"size": 15}}
    return {"exponentformat": "power", "zeroline": False, "tickfont": {"size": 13}} | options | {"title": title}
