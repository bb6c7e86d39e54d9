"""Which method or setting is better?"""

import streamlit as st

from teicp_core.ui.session import state
from teicp_core.ui.views.contest import contest
from teicp_core.ui.views.sweep import one_sweep
from teicp_core.ui.views.two_maps import two_maps

VIEWS = "Many starts", "Two maps", "Sweep a setting"

with st.container(horizontal=True, vertical_alignment="center", wrap=False):
    view = st.segmented_control(
        "View",
        VIEWS,
        default="Many starts",
        key="compare-view",
        required=True,
        label_visibility="collapsed",
        persist_state="session",
    )
    corner = st.container(horizontal=True, horizontal_alignment="right")

if view == "Many starts":
    contest(state.current())
elif view == "Two maps":
    two_maps(state.current(), corner)
else:
    one_sweep(state.current())
