"""A page's Plotly figure, made to stand alone: black on white, with a title, a legend and the settings."""

import json
import textwrap
from html import escape

import plotly.graph_objects as go

from teicp_core import text
from teicp_core.figures.layout import INK, KEY, PAPER

WIDTH, PLOT_HEIGHT, LINE = 900, 400, 13
STRIP_HEIGHT = 120  # a plot no higher than this stays so
MOST_LINES = 40


def for_print(figure: go.Figure, title: str, settings: str) -> go.Figure:
    lines = textwrap.wrap(settings, 160, max_lines=MOST_LINES, placeholder=" …")
    top, below = 60, 75 + LINE * len(lines)
    printed = go.Figure(json.loads(figure.to_json().replace(INK, "#111111").replace(PAPER, "white")))
    for trace in printed.data:
        if trace.type == "scatter":
            trace.showlegend = bool(trace.name) and trace.showlegend is not False
    font = {"family": "Helvetica, Arial, sans-serif", "size": 14, "color": "#111111"}
    caption = {"text": "<br>".join(escape(line, quote=False) for line in lines), "align": "left", "showarrow": False}
    caption |= {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "xanchor": "left", "yanchor": "top", "xshift": -60}
    heading = escape(text.shortened(title, 95), quote=False)
    printed.layout.legend = {"x": 1.02, "y": 1}
    # The legend says what the page's own keys said.
    kept = [each for each in printed.layout.annotations if each.name != KEY]
    for axis in (printed.layout.xaxis, printed.layout.yaxis):
        if axis.showticklabels is False:
            axis.ticks = ""
    is_strip = (figure.layout.height or PLOT_HEIGHT) <= STRIP_HEIGHT
    printed.layout.annotations = [*kept, caption | {"yshift": -62, "font": {"size": 10, "color": "#555555"}}]
    return printed.update_layout(
        template="simple_white",
        font=font,
        title={"text": f"<b>{heading}</b>", "x": 0.022, "font": {"size": 17}},
        showlegend=any(trace.name for trace in printed.data),
        width=WIDTH,
        height=top + (STRIP_HEIGHT if is_strip else PLOT_HEIGHT) + below,
        margin={"l": 80, "r": 30, "t": top, "b": below},
        paper_bgcolor="white",
        plot_bgcolor="white",
    )


def as_html(printed: go.Figure) -> bytes:
    """A page that needs no network."""
    return printed.to_html(include_plotlyjs=True, config={"displaylogo": False}).encode()
