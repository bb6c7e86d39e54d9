"""Do the paper's tables hold?"""

import streamlit as st

from teicp_core.studies.paper import TABLES
from teicp_core.ui.session import state
from teicp_core.ui.views import paper

with st.container(horizontal=True, vertical_alignment="center", wrap=False):
    number = st.segmented_control(
        "Table",
        sorted([*TABLES, paper.TENSOR_TABLE]),
        default=2,
        format_func="Table {}".format,
        key="paper-table",
        required=True,
        label_visibility="collapsed",
        persist_state="session",
    )
    results = paper.recomputed(state.current(), number)

if number in TABLES:
    paper.show_table(number, results.get(number))
else:
    paper.show_tensor()
