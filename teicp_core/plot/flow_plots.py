"""From starts to outcomes, with no plane: bands that grow with their share of the starts. Each knows a typical run."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from teicp_core import text
from teicp_core.plot.layout import WARNING, figure
from teicp_core.plot.palette import cause_colour, outcome_name
from teicp_core.solutions.solution import Solution
from teicp_core.studies.multistart import Study

MOST_SOLUTIONS, MOST_SETS = 5, 4  # that get a band each, the latter for each cause. The rest share one
RARE = 0.015  # of the starts. So small a set of blocking indices is among the rest
LINE = 20  # pixels that a band needs for its words
MOST_BARS = 60
PALE = "#CFE2F0"


class Band(NamedTuple):
    words: str
    share: float
    colour: str
    start: int


def flow_bands(study: Study, colour: Callable[[Solution], str]) -> list[tuple[Band, list[Band]]]:
    """The outcomes, which are success and each cause of failure, with their parts: solutions and blocking indices."""
    bands = [_successes(study, colour)] if study.solutions else []
    for cause, groups in study.obstacles.causes.items():
        common = groups if len(groups) == 1 else [each for each in groups[:MOST_SETS] if each.share >= RARE]
        grey, parts = cause_colour(cause), []
        for group in common:
            words = f"blocked at {text.index_set(group.blocking, most=10)}" if group.blocking else "no index blocks"
            parts.append(Band(words, group.share, grey, group.typical))
        if rest := groups[len(common) :]:
            words = f"{text.count(len(rest), 'other set' if common else 'set')} of blocking indices"
            parts.append(Band(words, sum(each.share for each in rest), grey, rest[0].typical))
        bands.append((Band(cause.label, sum(each.share for each in groups), grey, groups[0].typical), parts))
    return bands


def _successes(study: Study, colour: Callable[[Solution], str]) -> tuple[Band, list[Band]]:
    def band(words: str, labels: list[int], fill: str) -> Band:
        members = np.flatnonzero(np.isin(study.labels, labels))
        return Band(words, len(members) / len(study.labels), fill, study.typical(members))

    ranked, parts = sorted(range(len(study.solutions)), key=lambda label: -study.solutions[label].hits), []
    for label in ranked[:MOST_SOLUTIONS]:
        solution = study.solutions[label]
        words = ", ".join(filter(None, [outcome_name(solution), solution.kind_in_words]))
        parts.append(band(words, [label], colour(solution)))
    if rest := ranked[MOST_SOLUTIONS:]:
        parts.append(band(text.count(len(rest), "other solution"), rest, PALE))
    return band("Converged", ranked, PALE), parts


def flow_plot(study: Study, colour: Callable[[Solution], str], height: int) -> go.Figure:
    """A band's `customdata` is its typical start. Each is at least high enough for its words."""
    tree = flow_bands(study, colour)
    parts = [part for _, own in tree for part in own]
    room = max(height - 28, LINE * len(parts) + 60)
    # The pixels for all the starts: as many as leave room for the bands that are raised to a line.
    rising = np.sort([each.share for each in parts])
    scale = ((room - LINE * np.arange(len(parts))) / rising[::-1].cumsum()[::-1]).min()

    def size(bands: Sequence[Band]) -> float:
        return sum(max(LINE, scale * each.share) for each in bands)

    def column(bands: Sequence[Band], sizes: list[float], left: float, right: float) -> dict[str, Any]:
        labels = [f"{each.words} · {text.percent(each.share)}" for each in bands]
        return {
            "type": "bar",
            "x": np.full(len(bands), (left + right) / 2),
            "width": right - left,
            "base": np.cumsum(sizes) - sizes,
            "y": sizes,
            "customdata": [each.start for each in bands],
            "text": labels,
            "hovertext": labels,
            "hoverinfo": "text",
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"size": 13},
            "marker": {"color": [each.colour for each in bands], "line": {"color": "white", "width": 1}},
            "unselected": {"marker": {"opacity": 1}},
        }

    heads = {"tickvals": [0.2, 0.705], "ticktext": ["outcome →", "solution or blocking indices"]}
    x = heads | {"side": "top", "range": [0, 1], "fixedrange": True, "tickangle": 0, "automargin": False}
    y = {
        "title": text.count(len(study.labels), "start"),
        "range": [room, 0],
        "showticklabels": False,
        "showgrid": False,
    }
    outcomes = column([whole for whole, _ in tree], [size(own) for _, own in tree], 0, 0.4)
    traces = [outcomes, column(parts, [size([each]) for each in parts], 0.41, 1)]
    margin = {"l": 30, "r": 4, "t": 24, "b": 4}
    return figure(traces, room + 28, x, y | {"fixedrange": True}, barmode="overlay", margin=margin)


def blocking_plot(study: Study, height: int) -> go.Figure:
    """How often each index blocks, or each of those that block most. `customdata` is a start that it blocks."""
    shares = study.obstacles.blocked_shares(study.problem.n)
    shown = np.sort(np.argsort(-shares, kind="stable")[:MOST_BARS])
    groups = sorted(study.obstacles.groups, key=lambda group: group.share)
    starts = {i: group.typical for group in groups for i in group.blocking}
    trace = {
        "type": "bar",
        "x": [str(i + 1) for i in shown],
        "y": shares[shown],
        "customdata": [starts.get(i) for i in shown],
        "marker": {"color": WARNING},
        "unselected": {"marker": {"opacity": 1}},
        "hovertemplate": "index %{x} blocks %{y:.1%} of the failures<extra></extra>",
    }
    title = "share of the failures that each index blocks" + f" (the top {MOST_BARS})" * (len(shown) < len(shares))
    x = {"title": title, "type": "category", "dtick": math.ceil(len(shown) / 14), "tickangle": 0, "fixedrange": True}
    margin = {"l": 44, "r": 4, "t": 8, "b": 44}
    return figure([trace], height, x, {"tickformat": ".0%", "nticks": 4, "fixedrange": True}, margin=margin)
