"""Do the paper's tables hold?"""

import streamlit as st

from teicp_core.studies.paper import TABLES
from teicp_core.ui import paper_view, state

with st.container(horizontal=True, vertical_alignment="center", wrap=False):
    number = st.segmented_control(
        "Table",
        sorted([*TABLES, paper_view.TENSOR_TABLE]),
        default=2,
        format_func="Table {}".format,
        key="paper-table",
        required=True,
        label_visibility="collapsed",
        persist_state="session",
    )
    results = paper_view.recomputed(state.current(), number)

if number in TABLES:
    paper_view.show_table(number, results.get(number))
else:
    paper_view.show_tensor()
