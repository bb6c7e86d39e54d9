"""The two buttons in the top right corner: experiments come in by one, and all results leave by the other."""

from functools import partial

import streamlit as st

from teicp_core.errors import InputError
from teicp_core.experiment import Experiment
from teicp_core.exports.experiment_file import experiment_from_file
from teicp_core.exports.record import APP_LIMITS
from teicp_core.ui.internals import take_files
from teicp_core.ui.session import state
from teicp_core.ui.widgets.blocks import remark

WHERE = "experiment-file"


def toolbar(*, shows_experiment: bool) -> None:
    """From a page that does not show the experiment, a file leads to one that does."""
    with st.container(key="toolbar", horizontal=True, width="content", gap="xsmall"):
        with st.popover("Open an experiment", size="small"):
            st.file_uploader(
                "A file that Export saved", key=WHERE, on_change=_arrived, args=(shows_experiment,), width=420
            )
            state.show_error(WHERE)
            remark("To load a tensor, go to the Problem page.")
        export = partial(st.session_state.update, exporting=True)
        st.button("Export", icon=":material/download:", on_click=export, size="small", key="export")


def _arrived(stay: bool) -> None:
    for name, content in take_files(WHERE):
        state.open_other(partial(_read, name, content), WHERE)
        if not (stay or state.has_error(WHERE)):
            state.go_to("explore")


def _read(name: str, content: bytes, old: Experiment) -> Experiment:
    try:
        return experiment_from_file(content, APP_LIMITS)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
