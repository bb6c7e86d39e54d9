"""Which solutions are there, how often is each found, and are these all?"""

import streamlit as st

from teicp_core import text
from teicp_core.studies.coverage import missed
from teicp_core.ui.session import results, state
from teicp_core.ui.views import solutions
from teicp_core.ui.widgets import outcomes
from teicp_core.ui.widgets.blocks import heading, remark
from teicp_core.ui.widgets.starts import own_t0

experiment = state.current()
study = results.study(experiment)
if study:
    with st.container(horizontal=True):
        heading(study.summary, "Click a row or a mark to open its run.")
        outcomes.outcome_filter(experiment, study)
    own_t0(experiment)

found = solutions.are_these_all(experiment.problem, study)
if study:
    others = missed(found, study) if found else []
    solutions.show_line(experiment, study, others)
    if study.solutions or others:
        outcomes.solution_table(experiment, study, others, height=303)
    remark(*study.continuum_notes, *study.problem.notes)

    left, right = st.columns([1.5, 1], gap="large")
    with left:
        heading(text.count(sum(study.failures.values()), "failure") if study.failures else "No start failed")
        if study.failures:
            spare_rows = max(8 - len(study.solutions) - len(others), 0)  # what the table above leaves of the screen
            outcomes.failure_table(experiment, study, height=135 + 32 * spare_rows)
        solutions.show_uses(experiment.problem)
    if study.solutions:
        with right:
            solutions.show_discoveries(experiment, study, others if found else None, height=180)
