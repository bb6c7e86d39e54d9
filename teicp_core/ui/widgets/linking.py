"""A page's own choices, which are no part of the experiment. The address holds them, so a reload or a link has them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from teicp_core.ui.session import shelf
from teicp_core.ui.widgets.binding import showing
from teicp_core.ui.widgets.blocks import unseen


def linked(widget: Callable[..., Any], label: str, key: str, default: Any, **options: Any) -> Any:
    """A widget that opens as the link says, if it can, and keeps its value while the user is on another page."""
    openings = st.session_state.setdefault("openings", {})
    value = _read(openings.setdefault(key, st.query_params.get(key)), default, options)
    value = widget(label, key=key, persist_state="session", **options, **showing(widget, value, options))
    if value != default:
        shelf.contents().query[key] = _spelled(value)
    return value


def request(key: str, what: str) -> None:
    """Note that the user has asked for slow work, so that a reload or a link asks for it again."""
    st.session_state.setdefault("requests", {})[key] = what


def requested(key: str, *fitting: str) -> str | None:
    """What the user or the link has asked for, if it is among the `fitting` values."""
    what = st.session_state.setdefault("requests", {}).setdefault(key, st.query_params.get(key))
    if what not in fitting:
        return None
    shelf.contents().query[key] = what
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
