"""The user's own browser keeps the recent problems, and the tensors that are too large for a link."""

from typing import Any

import streamlit as st

from teicp_core.experiment.link import problem_key, problem_text
from teicp_core.problem.records import label
from teicp_core.ui.session import state
from teicp_core.ui.session.history import MOST_RECENT, Recent
from teicp_core.ui.widgets.blocks import sent_by, unseen


def is_awaited() -> bool:
    """Whether the page must wait until the browser has handed back a problem."""
    return "awaited" in st.session_state


def show_wait() -> None:
    if is_awaited():
        st.info("Your problem is being fetched from this browser.", icon=":material/hourglass_top:")
        st.button("Go on without it", on_click=_answered, args=({"problem": None},))


def has_failed() -> bool:
    """Whether the browser could not keep this problem, as when its disk is full or it allows no storage."""
    return st.session_state.get("browser_refused") == problem_key(state.current())


def forget() -> None:
    state.history().forget()
    st.session_state.times_forgotten = st.session_state.get("times_forgotten", 0) + 1


def exchange() -> None:
    """Tell the browser what to keep, and what is needed from it. `web/storage.js` is the other side."""
    session, history = st.session_state, state.history()
    lacking = session.pop("browser_lacks", None)
    owner = lacking and next((each for each in history.steps if problem_key(each.experiment) == lacking), None)
    # The step before too, in case the browser missed its run. A bare address has nothing to keep.
    own = dict.fromkeys(each.key for each in [*history.past[-1:], history.present] if not each.is_opening)
    data = {
        "visit": session.visit,
        "recent": [history.recent[key]._asdict() for key in own if key in history.recent],
        "superseded": history.superseded,
        "most": MOST_RECENT,
        "forgotten": session.get("times_forgotten", 0),
        "wantsRecent": not session.get("has_older"),
        "wantsProblem": session.awaited[0] if is_awaited() else None,
        "problem": owner and {"key": lacking, "text": problem_text(owner.experiment)},
    }
    unseen("storage", data, on_answer_change=lambda: _answered(sent_by("storage", "answer") or {}))


def _answered(answer: dict[str, Any]) -> None:
    session = st.session_state
    if "recent" in answer:
        session.has_older = True
        entries = answer["recent"][-MOST_RECENT:]
        state.history().add_older([_recent_from(each) for each in entries])
    if "problem" in answer and is_awaited():
        session.pop("awaited")[1](answer["problem"])
    session.browser_lacks = answer.get("lacks")
    if "failed" in answer:
        session.browser_refused = answer["failed"]


def _recent_from(entry: dict[str, Any]) -> Recent:
    recent = Recent(*(str(entry.get(name, "")) for name in Recent._fields))
    return recent._replace(title=label("The title", recent.title))
