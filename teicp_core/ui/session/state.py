"""The session's experiment, and the ways in which it changes."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from teicp_core.errors import InputError
from teicp_core.experiment import Experiment, Start
from teicp_core.figures.palette import Palette
from teicp_core.tensors import Floats
from teicp_core.ui.words import plain


def current() -> Experiment:
    if "experiment" not in st.session_state:
        st.session_state.experiment = Experiment.opening()
    return st.session_state.experiment


def change(edit: Callable[[Experiment], Experiment], where: str = "") -> None:
    """Apply an edit. If its input is bad, the experiment stays, and `show_error(where)` says why."""
    try:
        st.session_state.experiment = edit(current())
    except InputError as error:
        st.session_state.error = where, str(error)
    else:
        st.session_state.pop("error", None)


def replace_whole(edit: Callable[[Experiment], Experiment], where: str = "") -> None:
    """A change that leaves nothing of the user's own experiment, which the sidebar then offers back."""
    before = current()
    change(edit, where)
    if before not in (current(), Experiment.opening()):
        st.session_state.replaced_experiment = before


def visit(edit: Callable[[Experiment], Experiment]) -> None:
    """Look at an example from elsewhere. After several in a row, the way back still leads to the user's own."""
    session, before = st.session_state, current().problem.content_key
    if session.get("visiting") == before:
        change(edit)
    else:
        replace_whole(edit)
    if current().problem.content_key != before:
        session.visiting = current().problem.content_key


def way_back() -> Experiment | None:
    return st.session_state.get("replaced_experiment")


def go_back() -> None:
    change(lambda old: way_back() or old)
    st.session_state.update(replaced_experiment=None, visiting=None)


def has_error(where: str) -> bool:
    return st.session_state.get("error", (None,))[0] == where


def show_error(where: str) -> None:
    if has_error(where):
        st.error(plain(st.session_state.error[1]), icon=":material/error:")


def palette() -> Palette:
    """Colours last for as long as A and B do."""
    key = current().problem.content_key
    if st.session_state.get("palette_for") != key:
        st.session_state.palette_for, st.session_state.palette = key, Palette()
    return st.session_state.palette


def select(start: Floats, *, inspect: bool = False) -> None:
    """Make this row (x0, t0) the selected run, and perhaps go and look at it."""
    change(lambda old: replace(old, start=Start.of(start)))
    if inspect:
        go_to("inspect")


def go_to(page: str) -> None:
    """From a callback, where Streamlit cannot switch pages itself."""
    st.session_state.next_page = page
