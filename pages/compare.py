"""Which method or setting is better?"""

import streamlit as st

from teicp_core.ui.session import state
from teicp_core.ui.views.compare import contest
from teicp_core.ui.views.compare_maps import one_sweep, two_maps
from teicp_core.ui.widgets.binding import linked

VIEWS = {"starts": "Many starts", "maps": "Two maps", "sweep": "Sweep a setting"}

with st.container(horizontal=True, vertical_alignment="center"):
    view = linked(
        st.segmented_control,
        "View",
        "compare-view",
        "starts",
        options=list(VIEWS),
        format_func=VIEWS.get,
        required=True,
        label_visibility="collapsed",
    )
    corner = st.container(horizontal=True, horizontal_alignment="right")

if view == "starts":
    contest(state.current())
elif view == "maps":
    two_maps(state.current(), corner)
else:
    one_sweep(state.current())
