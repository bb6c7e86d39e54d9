"""The page's address holds the experiment: a new session reads it, and every run writes it."""

import uuid

import streamlit as st

from teicp_core.errors import InputError
from teicp_core.experiment.link import PARAMETER, PartialLink, experiment_from_token
from teicp_core.experiment.record import APP_LIMITS
from teicp_core.ui.session import state
from teicp_core.ui.session.history import Step
from teicp_core.ui.widgets.binding import write_address
from teicp_core.ui.words import plain

ORIGIN = "from"


def read() -> None:
    session = st.session_state
    if "visit" not in session:
        session.visit = uuid.uuid4().hex
        if token := st.query_params.get(PARAMETER):
            open_link(token, st.query_params.get(ORIGIN, "")[:40], is_first=True)
    if trouble := session.get("link_trouble"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(plain(trouble), icon=":material/link_off:")
            st.button("Dismiss", on_click=session.pop, args=("link_trouble", None))


def open_link(token: str, origin: str, *, is_first: bool) -> None:
    """From the address, or from the recent problems. For tensors that it leaves out, the browser is asked."""
    session = st.session_state

    def opened(left_out: str | None = None, *, may_ask: bool = False) -> None:
        try:
            experiment = experiment_from_token(token, APP_LIMITS, left_out)
        except PartialLink as error:
            if may_ask and error.key:
                session.awaited = error.key, opened
                return
            session.link_trouble = str(error)
            if is_first:
                state.history().present = Step(error.rest)
        except InputError as error:
            outcome = "The link could not be opened, so these are the defaults." if is_first else "It did not open."
            session.link_trouble = f"{outcome} {error}"
        else:
            if is_first:
                state.history().show(Step(experiment, origin))
            else:
                state.open_other(lambda _: experiment, origin=origin)

    opened(may_ask=True)


def write(query: dict[str, str]) -> None:
    step = state.history().present
    own = {} if step.is_opening else {PARAMETER: step.link[0]}
    write_address(query | ({ORIGIN: step.origin} if step.origin else {}) | own)


def switch_to(page: st.Page) -> None:
    """With the query as it is. Streamlit would clear it first, which costs a second step of the back button."""
    st.switch_page(page, query_params=st.session_state.get("query"))
