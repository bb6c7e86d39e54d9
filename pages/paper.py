"""Do the paper's tables hold?"""

import streamlit as st

from teicp_core.paper import TABLES
from teicp_core.ui.session import state
from teicp_core.ui.views import paper
from teicp_core.ui.widgets.binding import linked

with st.container(horizontal=True, vertical_alignment="center"):
    number = linked(
        st.segmented_control,
        "Table",
        "paper-table",
        2,
        options=sorted([*TABLES, paper.TENSOR_TABLE]),
        format_func="Table {}".format,
        required=True,
        label_visibility="collapsed",
    )
    results = paper.recomputed(state.current(), number)

if number in TABLES:
    paper.show_table(number, results.get(number))
else:
    paper.show_tensor()
