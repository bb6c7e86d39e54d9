"""Why did this run do that, and what would fix it?"""

import streamlit as st

from teicp_core.studies.microscope import has_microscope
from teicp_core.ui.session import results, state
from teicp_core.ui.views.microscope import one_iteration
from teicp_core.ui.views.traces import many_runs, one_run
from teicp_core.ui.widgets.run import show_remedies, show_verdict

experiment = state.current()
if selected := results.selected_run(experiment):
    run, outcome = selected
    left, right = st.columns(2 if not run.success else [3, 1], gap="medium")
    with left:
        show_verdict(experiment, run, outcome)
    with right:
        show_remedies(experiment, run)

    views = {"This run": one_run, "Many starts": many_runs}
    if has_microscope(run):
        views["One iteration"] = one_iteration
    view = st.segmented_control(
        "View", list(views), default="This run", required=True, key="view", label_visibility="collapsed"
    )
    views.get(view, one_run)(experiment, run, outcome)
