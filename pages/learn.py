"""Short lessons for a class, each on a live example."""

import streamlit as st

from teicp_core.ui.views.learn import (
    chosen_lesson,
    load_plotly,
    prepare_in_background,
    show_contents,
    show_lesson,
    show_title,
)
from teicp_core.ui.widgets.blocks import web_file

st.html(f"<style>{web_file('lesson.css')}</style>")
slug = chosen_lesson()
on_short_route = show_contents(slug)
show_title(slug, on_short_route)
load_plotly()
show_lesson(slug)
prepare_in_background()
