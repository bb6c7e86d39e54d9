"""Which solutions are there, and how often is each found?"""

import streamlit as st

from teicp_core import text
from teicp_core.ui import outcomes, results, state
from teicp_core.ui.blocks import heading, remark

experiment = state.current()
if study := results.study(experiment):
    with st.container(horizontal=True, wrap=False):
        heading(study.summary, "Random starts can miss solutions. Click a row to open a typical run.")
        outcomes.outcome_filter(experiment, study)
    if study.solutions:
        outcomes.solution_table(experiment, study, height=340)
    remark(*study.notes)
    if study.failures:
        heading(text.count(sum(study.failures.values()), "failure"))
        outcomes.failure_table(experiment, study, height=220)
