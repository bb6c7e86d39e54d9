"""Undo, redo, the recent problems, and the way to the lesson or the table that an example came from."""

from collections.abc import Callable

import streamlit as st

from teicp_core import text
from teicp_core.lessons import LESSONS
from teicp_core.ui.frame import address, browser_storage
from teicp_core.ui.session import state
from teicp_core.ui.session.history import Recent
from teicp_core.ui.widgets.blocks import remark
from teicp_core.ui.words import plain

ORIGINS = {slug: f"lesson {number}, {lesson.name}" for number, (slug, lesson) in enumerate(LESSONS.items(), 1)}
ORIGINS |= {"compare": "Compare", "paper": "Paper"}


def history_controls() -> None:
    history = state.history()
    with st.container(key="history", horizontal=True, gap="xsmall", wrap=False):
        for name, move, steps in (("undo", history.undo, history.past), ("redo", history.redo, history.future)):
            icon = f":material/{name}:"
            st.button(
                name.capitalize(), name, on_click=_travel, args=(move,), icon=icon, disabled=not steps, size="small"
            )
        with st.popover("Recent", size="small", key="recent", on_change="rerun"):
            _recent_problems()
    if (origin := history.present.origin) in ORIGINS:
        label = f"From {ORIGINS[origin]}"
        st.button(label, "origin", on_click=_return_to, args=(origin,), icon=":material/arrow_back:", type="tertiary")


def _travel(move: Callable[[], None]) -> None:
    move()
    state.clear_error()


def _recent_problems() -> None:
    history = state.history()
    others = [each for each in reversed(history.recent.values()) if each.token != history.present.link[0]]
    with st.container(key="recent-problems", gap="xxsmall", width=330):
        for each in others:
            facts = each.facts + (f" · from {ORIGINS[each.origin]}" if each.origin in ORIGINS else "")
            label = f"**{plain(text.shortened(each.title, 40))}**  \n:small[{plain(facts)}]"
            if sum((other.title, other.origin) == (each.title, each.origin) for other in history.recent.values()) > 1:
                label += f"  \n:small[{plain(each.entries)}]"
            st.button(label, f"recent-{each.key}", on_click=_reopen, args=(each,), width="stretch", wrap=True)
        remark("This browser keeps your recent problems, each with its settings as you left them.")
        if others:
            st.button("Forget them", on_click=browser_storage.forget, icon=":material/delete:", type="tertiary")


def _reopen(entry: Recent) -> None:
    st.session_state.recent = False
    if step := next((each for each in state.history().steps if entry.problem and each.link[0] == entry.token), None):
        state.open_other(lambda _: step.experiment, origin=entry.origin)
    else:
        address.open_link(entry.token, entry.origin, is_first=False)


def _return_to(origin: str) -> None:
    if origin in LESSONS:
        st.session_state.query["lesson"] = origin
    state.go_to("learn" if origin in LESSONS else origin)
