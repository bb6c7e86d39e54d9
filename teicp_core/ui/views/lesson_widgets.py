"""A lesson's figure and controls. Streamlit's own slider reports only when let go, and its chart blinks."""

import json
from collections.abc import Callable
from typing import Any

import plotly.io
import streamlit as st

from teicp_core.lessons.lesson import Control, Panel, Point, Positions
from teicp_core.lessons.maps import start_at
from teicp_core.studies.planes import Window
from teicp_core.ui.widgets.blocks import sent_by, web_file
from teicp_core.ui.widgets.canvas import mount_canvas


def load_plotly() -> None:
    """The browser gets Plotly with Streamlit's first chart, so this draws an empty one out of sight."""
    with st.container(key="lesson-plotly"):
        st.plotly_chart({"data": [{"type": "scatter"}], "layout": {"template": {}}})


def show_panel(key: str, panel: Panel, on_click: Callable[[Point], None]) -> None:
    if isinstance(panel, dict):

        def pick(pixel: dict[str, Any]) -> None:
            on_click(start_at(Window(*pixel["window"]).checked(), pixel["resolution"], pixel["row"], pixel["column"]))

        acts = {"pick": pick, "zoom": lambda _: st.session_state.update(lesson_dragged=True)}
        mount_canvas("lesson-map", f"{key}-map", panel, acts, web_file("lesson_map.css"))
        if st.session_state.pop("lesson_dragged", False):
            st.toast("To zoom wherever you like, open this in the explorer.")
    else:
        plot = st.components.v2.component(
            "lesson-plot", html='<div class="lesson-plot"></div>', js=web_file("lesson_plot.js"), isolate_styles=False
        )
        plot(key=f"{key}-plot", data=json.loads(plotly.io.to_json(panel, validate=False)))


def show_controls(
    key: str,
    controls: tuple[Control, ...],
    positions: Positions,
    idle: tuple[int, ...],
    on_move: Callable[[Positions, int], None],
    *,
    off_example: bool,
) -> None:
    """`on_move` gets the new positions and the control that moved. `off_example` unmarks the first choice."""

    def moved() -> None:
        if move := sent_by(key, "move"):
            st.session_state.lesson_moves = st.session_state.get("lesson_moves", 0) + 1
            new = zip(controls, move["positions"], strict=True)
            on_move(tuple(int(position) % len(control.values) for control, position in new), move["control"])

    shown = [
        {"label": each.label, "names": each.names, "isSlider": each.is_slider, "isIdle": index in idle}
        for index, each in enumerate(controls)
    ]
    files = {part: web_file(f"lesson_controls.{part}") for part in ("css", "js")}
    component = st.components.v2.component("lesson-controls", html="<form></form>", css=files["css"], js=files["js"])
    facts = {"positions": positions, "offExample": off_example, "moves": st.session_state.get("lesson_moves", 0)}
    component(key=key, data={"controls": shown} | facts, on_move_change=moved)
