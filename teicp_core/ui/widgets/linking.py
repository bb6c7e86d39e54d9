"""A page's own choices, which are no part of the experiment. The address holds them, so a reload or a link has them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from teicp_core.ui.session import shelf
from teicp_core.ui.widgets.binding import showing


def linked(widget: Callable[..., Any], label: str, key: str, default: Any, **options: Any) -> Any:
    """A widget that opens as the link says, if it can, and keeps its value while the user is on another page."""
    openings = st.session_state.setdefault("openings", {})
    value = _read(openings.setdefault(key, st.query_params.get(key)), default, options)
    value = widget(label, key=key, persist_state="session", **options, **showing(widget, value, options))
    if value != default:
        shelf.contents().query[key] = _spelled(value)
    return value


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
