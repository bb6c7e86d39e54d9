"""The page's address holds the experiment: a new session reads it, and every run writes it."""

import uuid
from urllib.parse import urlencode

import streamlit as st

from teicp_core.errors import InputError
from teicp_core.experiment import Experiment
from teicp_core.exports.link import PARAMETER, PartialLink, experiment_from_token, token_of
from teicp_core.exports.record import APP_LIMITS
from teicp_core.ui.session import state
from teicp_core.ui.widgets.blocks import unseen
from teicp_core.ui.words import plain


def read() -> None:
    session = st.session_state
    if "visit" not in session:
        session.visit = uuid.uuid4().hex
        _open(st.query_params.get(PARAMETER, ""))
    if trouble := session.get("link_trouble"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(plain(trouble), icon=":material/link_off:")
            st.button("Dismiss", on_click=session.pop, args=("link_trouble", None))


def write(query: dict[str, str]) -> None:
    """By script, since `st.query_params` would make every move of a slider a step of the back button."""
    session, experiment = st.session_state, state.current()
    session.runs = session.get("runs", 0) + 1  # the script runs only if its data change
    token = "" if experiment == Experiment.opening() else token_of(experiment)[0]
    session.query = query | ({PARAMETER: token} if token else {})
    data = {"search": urlencode(session.query), "token": token, "visit": session.visit, "run": session.runs}
    unseen("address", data, on_restore_change=lambda: _open(session.address["restore"]))


def switch_to(page: st.Page) -> None:
    """With the query as it is. Streamlit would clear it first, which costs a second step of the back button."""
    st.switch_page(page, query_params=st.session_state.get("query"))


def _open(token: object) -> None:
    session = st.session_state
    if token and isinstance(token, str):
        try:
            session.experiment = experiment_from_token(token, APP_LIMITS)
        except PartialLink as error:
            session.experiment, session.link_trouble = error.rest, str(error)
        except InputError as error:
            session.link_trouble = f"The link could not be opened, so these are the defaults. {error}"
