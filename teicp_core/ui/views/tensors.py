"""The problem's tensors: a picture, a few entries, and their files."""

from functools import partial

import streamlit as st

from teicp_core.figures.tensor_picture import tensor_picture
from teicp_core.formats import TENSOR_FILE_TYPES, tensor_bytes, tensors_of
from teicp_core.formats.entry_list import a_few_entries
from teicp_core.problem import Problem
from teicp_core.ui.widgets.blocks import chart, remark

PROGRAMS = {"npy": "NumPy", "mat": "MATLAB", "tns": "FROSTT"}


def show_tensors(problem: Problem, height: int) -> None:
    tensors = tensors_of(problem)
    places = st.tabs(list(tensors)) if len(tensors) > 1 else [st.container()]
    for place, (name, tensor) in zip(places, tensors.items(), strict=True):
        with place:
            remark(a_few_entries(name, tensor, problem.symmetric))
            chart(
                tensor_picture(tensor, height - 50 * (len(tensors) - 1)),
                f"tensor-{name}",
                f"The entries of {name}",
                problem,
            )


def tensor_downloads(problem: Problem) -> None:
    tensors = tensors_of(problem)
    with st.popover("Download", icon=":material/download:", key="tensor-downloads"):
        for file_type in TENSOR_FILE_TYPES:
            for arrays in [tensors] if file_type == "mat" else [{name: each} for name, each in tensors.items()]:
                label = f"{' and '.join(arrays)} for {PROGRAMS[file_type]} (.{file_type})"
                filename = f"{'_'.join(arrays)}.{file_type}"
                make = partial(tensor_bytes, arrays, file_type, problem.b_kind)
                st.download_button(label, make, filename, on_click="ignore", type="tertiary")
