"""What am I solving?"""

import streamlit as st

from teicp_core.figures.tensor_picture import tensor_picture
from teicp_core.problem import SIGN_CONVENTION
from teicp_core.ui import state
from teicp_core.ui.blocks import chart, heading, remark
from teicp_core.ui.choose_problem import choose_b, from_file, from_gallery, from_generator
from teicp_core.ui.sidebar import describe

SOURCES = {"Gallery": from_gallery, "Generate": from_generator, "Upload": from_file}

experiment = state.current()
problem, source = experiment.problem, experiment.source
left, right = st.columns([1, 1.1], gap="large")

with left:
    options = {"default": "Gallery", "required": True, "label_visibility": "collapsed", "persist_state": "session"}
    SOURCES[st.segmented_control("Source", list(SOURCES), key="source", **options)](experiment)  # type: ignore[call-overload]

with right:
    symmetry = "symmetric" if problem.symmetric else "not symmetric"
    heading(source.title, f"{describe(problem)} · {symmetry}", *source.notes, *source.b_notes)
    tensors = {"A": problem.A} if isinstance(problem.B, str) else {"A": problem.A, "B": problem.B}
    places = st.tabs(list(tensors)) if len(tensors) > 1 else [st.container()]
    for place, (name, tensor) in zip(places, tensors.items(), strict=True):
        with place:
            chart(tensor_picture(tensor, 340 if len(tensors) == 1 else 270), f"tensor-{name}")
    choose_b(experiment)
    remark(SIGN_CONVENTION)
    st.button("See its basins", icon=":material/arrow_forward:", on_click=state.go_to, args=("explore",))
