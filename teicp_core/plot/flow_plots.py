"""From starts to outcomes, with no plane: bands as high as their share of the starts. Each knows a typical start."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from teicp_core import text
from teicp_core.plot.layout import ACCENT, WARNING, figure
from teicp_core.plot.palette import cause_colour, outcome_name
from teicp_core.solutions.solution import Solution
from teicp_core.studies.multistart import Study

THINNEST = 0.012  # of the starts. Smaller groups share a band
LINE = 14  # pixels that a band needs for its words
MOST_BARS = 60


class Band(NamedTuple):
    words: str
    share: float
    colour: str
    start: int


def flow_bands(study: Study, colour: Callable[[Solution], str]) -> tuple[list[Band], list[Band]]:
    """The outcomes, which are success and each cause of failure, and their parts: solutions and blocking indices."""
    outcomes, parts = [], []
    if study.solutions:
        outcomes.append(Band("Converged", study.success_rate, ACCENT, study.typical(np.flatnonzero(study.labels >= 0))))
        ranked = sorted(enumerate(study.solutions), key=lambda each: -each[1].hits)
        wide = [(label, each) for label, each in ranked if each.hits >= THINNEST * len(study.labels)]
        for label, each in wide:
            words = ", ".join(filter(None, [outcome_name(each), each.kind_in_words]))
            start = study.typical(np.flatnonzero(study.labels == label))
            parts.append(Band(words, each.hits / len(study.labels), colour(each), start))
        if rest := [label for label, _ in ranked[len(wide) :]]:
            members = np.flatnonzero(np.isin(study.labels, rest))
            words = text.count(len(rest), "rare solution")
            parts.append(Band(words, len(members) / len(study.labels), "#BBD6EA", study.typical(members)))
    for cause, groups in study.obstacles.causes.items():
        grey, common = cause_colour(cause), [each for each in groups if each.share >= THINNEST or len(groups) == 1]
        outcomes.append(Band(cause.label, sum(each.share for each in groups), grey, groups[0].typical))
        for group in common:
            words = f"blocked at {text.index_set(group.blocking, most=12)}" if group.blocking else "no index blocks"
            parts.append(Band(words, group.share, grey, group.typical))
        if rare := groups[len(common) :]:
            words = f"{text.count(len(rare), 'rare set')} of blocking indices"
            parts.append(Band(words, sum(each.share for each in rare), grey, rare[0].typical))
    return outcomes, parts


def flow_plot(study: Study, colour: Callable[[Solution], str], height: int) -> go.Figure:
    """A band's `customdata` is its typical start."""
    outcomes, parts = flow_bands(study, colour)

    def column(bands: Sequence[Band], left: float, right: float) -> dict[str, Any]:
        shares, words = np.array([each.share for each in bands]), [each.words for each in bands]
        labels = [f"{name} · {text.percent(share)}" for name, share in zip(words, shares, strict=True)]
        return {
            "type": "bar",
            "x": np.full(len(bands), (left + right) / 2),
            "width": right - left,
            "base": shares.cumsum() - shares,
            "y": shares,
            "customdata": [each.start for each in bands],
            "text": [label * bool(share * height >= LINE) for label, share in zip(labels, shares, strict=True)],
            "hovertext": labels,
            "hoverinfo": "text",
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"size": 13},
            "marker": {"color": [each.colour for each in bands], "line": {"color": "white", "width": 1}},
            "unselected": {"marker": {"opacity": 1}},
        }

    heads = {"tickvals": [0.2, 0.705], "ticktext": ["outcome or cause →", "solution or blocking indices"]}
    x = heads | {"side": "top", "range": [0, 1], "fixedrange": True, "tickangle": 0}
    y = {"title": text.count(len(study.labels), "start"), "range": [1, 0], "showticklabels": False, "showgrid": False}
    traces, margin = [column(outcomes, 0, 0.4), column(parts, 0.41, 1)], {"l": 30, "r": 4, "t": 24, "b": 4}
    return figure(traces, height, x, y | {"fixedrange": True}, barmode="overlay", margin=margin)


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
