"""Widgets whose values live elsewhere: in the experiment, or in the page's address."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from teicp_core.experiment.value import Experiment
from teicp_core.ui.internals import is_fragment_run
from teicp_core.ui.session import on_screen, state
from teicp_core.ui.widgets.blocks import unseen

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


def linked(widget: Callable[..., Any], label: str, key: str, default: Any, **options: Any) -> Any:
    """A widget that opens as the link says, if it can, and keeps its value while the user is on another page."""
    openings = st.session_state.setdefault("openings", {})
    value = _read(openings.setdefault(key, st.query_params.get(key)), default, options)
    value = widget(label, key=key, persist_state="session", **options, **showing(widget, value, options))
    if value != default:
        on_screen.contents().query[key] = _spelled(value)
    return value


def request(key: str, what: str) -> None:
    """Note that the user has asked for slow work, so that a reload or a link asks for it again."""
    st.session_state.setdefault("requests", {})[key] = what


def requested(key: str, *fitting: str) -> str | None:
    """What the user or the link has asked for, if it is among the `fitting` values."""
    what = st.session_state.setdefault("requests", {}).setdefault(key, st.query_params.get(key))
    if what not in fitting:
        return None
    on_screen.contents().query[key] = what
    return what


def write_address(query: dict[str, str], key: str = "address") -> None:
    """By script, since `st.query_params` would make every move of a slider a step of the back button."""
    session = st.session_state
    session.query, session.runs = query, session.get("runs", 0) + 1  # the script runs only if its data change
    unseen("address", {"search": urlencode(query), "visit": session.visit, "run": session.runs}, key)


def _spelled(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _read(words: str | None, default: Any, options: dict[str, Any]) -> Any:
    if words is None:
        return default
    if "max_value" in options:
        with suppress(ValueError):
            return min(max(int(words), options["min_value"]), options["max_value"])
        return default
    if choices := (False, True) if isinstance(default, bool) else options.get("options"):
        return next((each for each in choices if _spelled(each) == words), default)
    return words
