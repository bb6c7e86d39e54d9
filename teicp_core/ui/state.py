"""The session's experiment, and the one way in which widgets read and change it."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from teicp_core.errors import InputError
from teicp_core.experiment import Experiment, Start
from teicp_core.figures.palette import Palette
from teicp_core.tensors import Floats

ECHO_SECONDS = 1.5


@dataclass
class Seen:
    """What a bound widget showed last, and the value that the app, not the user, last took from it."""

    value: Any
    replaced: Any = None
    replaced_at: float = -math.inf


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
    **options: Any,
) -> None:
    """A widget that shows `value`, a part of the experiment, and passes the user's new value to `edit`."""
    session = st.session_state
    seen: Seen = session.setdefault("seen", {}).setdefault(key, Seen(value))
    # A change of page drops the widget's state here, but not in the browser.
    if (previous := session.get(key, seen.value)) != value:
        seen.replaced, seen.replaced_at = previous, time.monotonic()
    # A value that the app set is sent for a while, in case a message is overtaken. Not always: that undoes typing.
    if previous != value or time.monotonic() - seen.replaced_at <= ECHO_SECONDS:
        session[key] = value
    seen.value = value
    # It is also the default, which the browser shows whenever it mounts the widget anew.
    if widget.__name__ in ("selectbox", "radio"):
        options["index"] = None if value is None else list(options["options"]).index(value)
    else:
        options["default" if widget.__name__ in ("multiselect", "segmented_control") else "value"] = value

    def changed() -> None:
        # A job's poll brings the browser's values of all widgets, also of those that were just set or removed here.
        new = session.get(key, seen.value)
        is_echo = _is_poll() and new == seen.replaced and time.monotonic() - seen.replaced_at <= ECHO_SECONDS
        if new != seen.value and not is_echo:
            seen.value, seen.replaced_at = new, -math.inf
            change(lambda old: edit(old, new), key)

    widget(label, key=key, on_change=changed, **options)
    show_error(key)


def _is_poll() -> bool:
    """Only polls run a fragment alone. A user's edit runs the whole page."""
    return bool((context := get_script_run_ctx()) and context.fragment_ids_this_run)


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
