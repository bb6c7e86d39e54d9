"""The one way in which a widget shows a part of the experiment and changes it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from teicp_core.experiment import Experiment
from teicp_core.ui.internals import is_fragment_run
from teicp_core.ui.session import state

ECHO_SECONDS = 1.5


@dataclass
class Seen:
    """What a bound widget showed last, and the value that the app, not the user, last took from it."""

    value: Any
    replaced: Any = None
    replaced_at: float = -math.inf


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    edit: Callable[[Experiment, Any], Experiment],
    apply: Callable[..., None] = state.change,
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
    options |= showing(widget, value, options)

    def changed() -> None:
        # A job's poll brings the browser's values of all widgets, also of those that were just set or removed here.
        new = session.get(key, seen.value)
        is_echo = is_fragment_run() and new == seen.replaced and time.monotonic() - seen.replaced_at <= ECHO_SECONDS
        if new != seen.value and not is_echo:
            seen.value, seen.replaced_at = new, -math.inf
            apply(lambda old: edit(old, new), key)

    widget(label, key=key, on_change=changed, **options)
    state.show_error(key)


def showing(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The argument that makes `value` this widget's default."""
    if widget.__name__ in ("selectbox", "radio"):
        return {"index": None if value is None else list(options["options"]).index(value)}
    return {"default" if widget.__name__ in ("multiselect", "segmented_control") else "value": value}
