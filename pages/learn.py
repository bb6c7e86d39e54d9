"""Short lessons for a class, each on a live example."""

import streamlit as st

from teicp_core.problem.problem import INEQUALITIES, PAPERS
from teicp_core.ui.session import state
from teicp_core.ui.views import learn
from teicp_core.ui.widgets.blocks import remark
from teicp_core.web import web_file

st.html(f"<style>{web_file('lesson_type.css')}{web_file('lesson.css')}</style>")
slug = learn.chosen_lesson()
on_short_route = learn.show_contents(slug)
learn.show_title(slug, on_short_route)
learn.load_plotly()
learn.show_lesson(slug)
if state.current().problem.sign < 0:
    remark(f"The lessons have examples of their own, with w = {INEQUALITIES[PAPERS]}.")
learn.prepare_in_background()
