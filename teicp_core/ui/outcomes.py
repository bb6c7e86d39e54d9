"""A study's outcomes as tables whose rows open a run, and the filter that all plots share."""

from functools import partial

import pandas as pd
import streamlit as st

from teicp_core import text
from teicp_core.experiment import Experiment
from teicp_core.figures.convergence import Bundle
from teicp_core.figures.map_scene import swatch_css
from teicp_core.figures.palette import GREYS, outcome_names
from teicp_core.methods.run import Status
from teicp_core.studies.failures import failure_groups
from teicp_core.studies.multistart import Outcome, Study
from teicp_core.ui import state
from teicp_core.ui.blocks import Door, door_table, remark

MOST_ROWS = 500
SOLUTION_COLUMNS = ("λ", "x", "w", "Support", "Residual", "Hits", "Share of starts", "Mean steps")


def outcome_filter(experiment: Experiment, study: Study) -> None:
    palette, focus = state.palette(), experiment.view.focus
    palette.meet(study.solutions)
    outcomes: list[Outcome] = [*study.solutions[:MOST_ROWS], *study.failures]
    if focus is not None and not len(study.members(focus)):
        outcomes.append(focus)
    names = {"all": "All outcomes"} | dict(zip(map(palette.key, outcomes), outcome_names(outcomes), strict=True))
    state.bound(
        st.selectbox,
        "Filter by outcome",
        "focus",
        "all" if focus is None else palette.key(focus),
        lambda old, key: old.with_view(focus=None if key == "all" else palette.outcome(key)),
        options=list(names),
        format_func=names.get,
        label_visibility="collapsed",
        width=230,
    )


def solution_table(experiment: Experiment, study: Study, height: int) -> None:
    palette, table = state.palette(), study.table
    shown = table.nlargest(MOST_ROWS, "hits").sort_index()
    doors = []
    for label, row in shown.iterrows():
        solution = study.solutions[label]
        cells = [
            text.number(row.eigenvalue, 6) + " (continuum)" * row.continuum,
            text.vector(row.x, most=5),
            text.vector(row.w, 3, most=5),
            text.index_set(row.support) if len(row.support) <= 6 else f"{len(row.support)} indices",
            text.number(row.residual, 1),
            f"{row.hits:,}",
            {"text": text.percent(row.share), "bar": 0.7 * row.share / table.share.max()},
            f"{row.mean_iterations:.1f}",
        ]
        hint = f"Open a typical run\nx = {text.vector(row.x, 6, 200)}\nw = {text.vector(row.w, 6, 200)}"
        opener = partial(_open_typical, study, solution)
        doors.append(Door(cells, palette.colour(solution), opener, hint, is_filtered_out(experiment, solution)))
    door_table("solution-table", SOLUTION_COLUMNS, doors, height)
    if len(table) > len(shown):
        remark(f"These are the {len(shown)} most hit of {len(table):,}.")


def failure_table(experiment: Experiment, study: Study, height: int) -> None:
    groups = failure_groups(study)
    doors = [
        Door(
            [
                group.status.label,
                {"text": f"{group.count:,}", "bar": group.count / groups[0].count},
                "no common place" if group.scattered else f"x ≈ {text.vector(group.x.round(2), most=4)}",
                "" if group.scattered else text.number(group.residual, 2),
            ],
            swatch_css(group.status, state.palette()),
            partial(state.select, study, group.typical, inspect=True),
            f"Open a typical run. {group.status.advice}",
            is_filtered_out(experiment, group.status),
        )
        for status in study.failures
        for group in groups
        if group.status is status
    ]
    door_table("failure-table", ("Reason", "Starts", "Where they end", "Residual"), doors, height)


def bundles(study: Study, traces: dict[int, pd.DataFrame]) -> list[Bundle]:
    """The traces by outcome, with the failures at the back."""
    labels = sorted({int(study.labels[index]) for index in traces})
    outcomes = [study.outcome(label) for label in labels]
    return [
        Bundle(
            name,
            state.palette().colour(outcome),
            GREYS[outcome].dash if isinstance(outcome, Status) else "solid",
            {index: trace for index, trace in traces.items() if study.labels[index] == label},
        )
        for label, outcome, name in zip(labels, outcomes, outcome_names(outcomes), strict=True)
    ]


def is_filtered_out(experiment: Experiment, outcome: Outcome) -> bool:
    focus = experiment.view.focus
    return focus is not None and state.palette().key(focus) != state.palette().key(outcome)


def _open_typical(study: Study, outcome: Outcome) -> None:
    state.select(study, study.typical(study.members(outcome)), inspect=True)
