"""The session's experiment, and the one way in which widgets read and change it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from teicp_core.errors import InputError
from teicp_core.experiment import Experiment, Start
from teicp_core.figures.palette import Palette
from teicp_core.tensors import Floats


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


def has_error(where: str) -> bool:
    return st.session_state.get("error", (None,))[0] == where


def show_error(where: str) -> None:
    if has_error(where):
        st.error(plain(st.session_state.error[1]), icon=":material/error:")


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    edit: Callable[[Experiment, Any], Experiment],
    *,
    in_popover: bool = False,
    **options: Any,
) -> None:
    """A widget that shows `value`, a part of the experiment, and passes the user's new value to `edit`."""
    # The browser forgets a widget that is off the page, so its value is sent again. Not always: that would undo typing.
    shown = st.session_state.setdefault("last_shown", {})
    run = st.session_state.get("page_runs", 0)
    if in_popover or st.session_state.get(key) != value or shown.get(key, -2) < run - 1:
        st.session_state[key] = value
    shown[key] = run
    widget(label, key=key, on_change=lambda: change(lambda old: edit(old, st.session_state[key]), key), **options)
    show_error(key)


def begin_run() -> None:
    st.session_state.page_runs = st.session_state.get("page_runs", 0) + 1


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


def plain(words: str) -> str:
    """Text that Markdown shows as it is. A zero-width space keeps addresses from turning into links."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", words)
    return re.sub(r"(www|\\:(?=\S)|\\@)", "\\1\u200b", escaped, flags=re.IGNORECASE)
