"""The map on the Explore page: its canvas, and what a click, a drag or a pick in the legend does."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from teicp_core import text
from teicp_core.errors import InputError
from teicp_core.experiment import Experiment, Start
from teicp_core.figures.map_scene import map_scene, path_scene
from teicp_core.methods.run import Run
from teicp_core.studies.basins import BasinMap
from teicp_core.studies.coverage import missed
from teicp_core.studies.planes import Strip, Window
from teicp_core.studies.spectrum import Spectrum
from teicp_core.ui import jobs, results, shelf, state
from teicp_core.ui.blocks import web_file


def show_map(experiment: Experiment, job: jobs.Job, run: Run | None) -> bool:
    """Return whether charts may follow. Loading Plotly holds up a browser for a second, so the first map goes first."""
    is_first = not st.session_state.get("has_drawn")
    with st.container(key="basin-map"):
        canvas = st.container()
    below = st.container()
    if not (maps := jobs.result(job, "Drawing the map", patience=1.5 if is_first else 0.25, place=below)):
        return True
    basins = maps[0]

    found = None
    if job.done and results.wants_spectrum(experiment.problem):
        found = jobs.result(results.spectrum_job(experiment.problem), "", patience=0.1, place=below)

    with canvas:
        scene = _scene(experiment, basins, found) | path_scene(basins, run)
        map_canvas("map", scene | {"isFirst": is_first})
        shelf.put_drawing("map", "Basins of attraction", scene, basins)
    with below:
        if not basins.solutions:
            st.warning(state.plain(basins.summary), icon=":material/info:")
        offer_to_sharpen(job, basins.resolution, results.FULL_RESOLUTION)
    return not is_first


def map_canvas(key: str, scene: dict[str, Any]) -> None:
    """A map whose clicks and drags change the user's experiment."""
    mount_canvas("basins", key, scene, {"pick": _pick, "zoom": _zoom, "focus": _focus, "drawn": _drawn})


def mount_canvas(
    kind: str, key: str, scene: dict[str, Any], acts: dict[str, Callable[[Any], Any]], more_css: str = ""
) -> None:
    """Canvases of one `kind` share their style."""
    html, css, js = (web_file(f"map.{part}") for part in ("html", "css", "js"))
    component = st.components.v2.component(kind, html=html, css=css + more_css, js=js)
    callbacks: dict[str, Any] = {f"on_{name}_change": partial(_relay, key, name, act) for name, act in acts.items()}
    component(key=key, data=scene, **callbacks)


def offer_to_sharpen(job: jobs.Job, resolution: int, finest: int) -> None:
    if job.done and not job.cancel.is_set() and resolution < finest:
        label = f"Sharpen from {resolution} to {finest} pixels (slow)"
        st.button(label, on_click=results.insist, args=(job,), size="small")


def _relay(key: str, name: str, act: Callable[[Any], None]) -> None:
    if value := st.session_state[key][name]:
        act(value)


def _scene(experiment: Experiment, basins: BasinMap, found: Spectrum | None) -> dict[str, Any]:
    """Painted once for each picture, not for each click."""
    view, palette = experiment.view, state.palette()
    key = basins, found, view.colouring, view.focus, palette
    if st.session_state.get("scene_for") != key:
        scene = map_scene(basins, palette, view.colouring, view.focus, missed(found, basins) if found else [])
        zoom = 1 / basins.window.width
        facts = [
            "Areas in this window" if zoom > 1 else "Basin areas",
            basins.plane.describe(basins.method),
            f"zoom ×{text.number(zoom, 3)}" * (zoom > 1),
            "◇ not reached" * any(mark["missed"] for mark in scene["marks"]),
            "click for a run, drag to zoom",
        ]
        serial = st.session_state.get("scene", {}).get("serial", 0) + 1
        words = {"caption": " · ".join(filter(None, facts)), "serial": serial, "zoom": zoom}
        st.session_state.scene_for = key
        st.session_state.scene = scene | words
    return st.session_state.scene


def _pick(pixel: dict[str, Any]) -> None:
    """The click names the picture that was on screen, so the run is that pixel's even if a finer one was due."""

    def edit(old: Experiment) -> Experiment:
        window, plane = Window(*pixel["window"]).checked(), old.plane
        place = window.centres(pixel["resolution"], np.array([pixel["row"]]), np.array([pixel["column"]]))
        start = Start.of(plane.starts(old.problem, old.method, place)[0])
        return replace(old, start=start if isinstance(plane, Strip) else start._replace(t0=old.view.t0))

    state.change(edit, "map")


def _zoom(drag: dict[str, Any]) -> None:
    def edit(old: Experiment) -> Experiment:
        (left, right), (top, bottom) = np.sort(np.reshape(drag["box"], (2, 2)).T.clip(0, 1)).tolist()
        window = Window(*drag["window"]).checked().zoomed(left, top, right, bottom)
        if not old.plane.contains(window.centres(8, *np.indices((7, 8)))).any():
            raise InputError("That box lies outside the simplex.")
        return old.with_view(zooms=(*old.view.zooms, window))

    state.change(edit, "map")


def _focus(key: str) -> None:
    palette, focus = state.palette(), state.current().view.focus
    again = focus is not None and palette.key(focus) == key
    state.change(lambda old: old.with_view(focus=None if again else palette.outcome(key)))


def _drawn(_: object) -> None:
    st.session_state.has_drawn = True
