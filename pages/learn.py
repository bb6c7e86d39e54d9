"""Short lessons for a class, each on a live example."""

import streamlit as st

from teicp_core.ui.views import learn
from teicp_core.ui.widgets.blocks import web_file

st.html(f"<style>{web_file('lesson.css')}</style>")
slug = learn.chosen_lesson()
on_short_route = learn.show_contents(slug)
learn.show_title(slug, on_short_route)
learn.load_plotly()
learn.show_lesson(slug)
learn.prepare_in_background()
