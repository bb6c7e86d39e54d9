"""Page set-up and navigation."""

from functools import partial
from pathlib import Path

import streamlit as st
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.routing import Route

from teicp_core.ui import internals
from teicp_core.ui.frame import address, browser_storage
from teicp_core.ui.frame.export import close_on_leaving, export_dialog
from teicp_core.ui.frame.sidebar import sidebar
from teicp_core.ui.frame.toolbar import toolbar
from teicp_core.ui.server.crowd import page_turn
from teicp_core.ui.server.housekeeping import housekeeping
from teicp_core.ui.session import jobs, on_screen, state
from teicp_core.ui.views import large
from teicp_core.ui.widgets.blocks import unseen
from teicp_core.ui.words import is_large
from teicp_core.web import web_file

FOLDER = Path(__file__).parent / "pages"
SCRIPTS = {
    "explore": "explore.py",
    "problem": "problem.py",
    "solutions": "solutions.py",
    "inspect": "inspect_run.py",  # inspect.py would hide the standard library's module from tools
    "branches": "branches.py",
    "compare": "compare.py",
    "paper": "paper.py",
    "learn": "learn.py",
}
RUN_METHODS = ("explore", "inspect", "compare")


def main() -> None:
    with page_turn(internals.session_id()):
        lay_out()


def lay_out() -> None:
    st.set_page_config(page_title="TEiCP Explorer", page_icon="🔺", layout="wide", initial_sidebar_state=272)
    st.logo(web_file("logo.svg"), size="large")
    st.html(f"<style>{web_file('page.css')}{web_file('verdict.css')}</style>")
    pages = {
        name: st.Page(FOLDER / script, title=name.capitalize(), url_path=name, default=name == "explore")
        for name, script in SCRIPTS.items()
    }
    page = st.navigation(list(pages.values()), position="top")
    if next_page := st.session_state.pop("next_page", None):
        address.switch_to(pages[next_page])
    close_on_leaving(page.title)
    if page is not pages["branches"]:
        st.session_state.moving_s = False
    on_screen.take()  # what an interrupted run left
    toolbar(shows_experiment=page is not pages["learn"])
    with st.container(key="notices"):
        address.read()
        browser_storage.show_wait()
    scripts = st.container(key="unseen")
    if not browser_storage.is_awaited():
        sidebar()
        if is_large(state.current().problem) and page.title.lower() in RUN_METHODS:
            large.show_instead_of(page.title.lower(), state.current())
        else:
            page.run()
        jobs.drop_unwanted()
        state.keep_colours()
        shown = on_screen.take()
        with scripts:
            address.write(shown.query)
        export_dialog(shown)
    with scripts:
        browser_storage.exchange()
        unseen("keyboard", {})


def to_landing_page(request: Request) -> RedirectResponse:
    return RedirectResponse(str(request.url.replace(path="/")))


# Given a function, Streamlit leaves the pages folder to st.navigation, even for a deep link on a cold server.
app = st.App(main, routes=[Route("/explore", to_landing_page)], lifespan=partial(housekeeping, jobs.stop_abandoned))
