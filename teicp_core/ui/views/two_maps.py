"""The maps of two methods, and what became of each start from the first to the second."""

from dataclasses import replace
from typing import Any

import streamlit as st

from teicp_core import text
from teicp_core.experiment import Experiment
from teicp_core.figures.map_scene import difference_scene, map_scene, path_scene
from teicp_core.methods.method import Method
from teicp_core.methods.run import Run
from teicp_core.studies.comparison import difference
from teicp_core.ui.session import jobs, results, shelf, state
from teicp_core.ui.views.contenders import choose_one, pin_live
from teicp_core.ui.widgets.blocks import heading
from teicp_core.ui.widgets.canvas import map_canvas, offer_to_sharpen
from teicp_core.ui.widgets.map_controls import zoom_controls
from teicp_core.ui.widgets.run import verdict_title


def two_maps(experiment: Experiment, corner: Any) -> None:
    columns, methods = st.container(key="narrow-columns").columns(3, gap="medium"), []
    for position, label in enumerate(("First", "Second")):
        with columns[position]:
            methods.append(choose_one(experiment, label, position))
    with corner:
        zoom_controls(experiment)
    finest = results.finest_resolution(experiment.problem, len(methods))
    job = results.maps_job("two-maps", experiment, tuple(methods), finest)
    if not (maps := jobs.result(job, "Drawing both maps", patience=0.5)):
        return
    key = experiment.problem.fingerprint, experiment.start, *methods
    both = jobs.ask("two-runs", key, lambda _: [replace(experiment, method=each).run() for each in methods])
    runs: list[Run | None] = jobs.result(both, "Running the selected start") or [None, None]

    palette, view = state.palette(), experiment.view
    for position, (basins, run) in enumerate(zip(maps, runs, strict=True)):
        with columns[position]:
            scene = map_scene(basins, palette, "solution", view.focus) | path_scene(basins, run)
            facts = f"{text.percent(basins.success_rate)} solved", scene["slice"]
            map_canvas(f"map{position}", scene | {"caption": " · ".join(filter(None, facts))})
            shelf.put_drawing(f"map{position}", f"Basins of attraction ({position + 1})", scene, basins)
            if run:
                _selected_run(run, position)
    with columns[2]:
        with st.container(key="difference-heading"):
            heading("From the first to the second", "Click a map, or drag to zoom.")
        marker = path_scene(maps[0], None) | {"start": path_scene(maps[0], runs[0])["start"]}
        change = difference(*maps)
        scene = difference_scene(maps[0], change) | marker
        map_canvas("difference", scene | {"caption": "Share of the starts"})
        shelf.put_drawing("difference", "From the first method to the second", scene, change)
    state.show_error("map")
    offer_to_sharpen(job, maps[0].resolution, finest)


def _selected_run(run: Run, position: int) -> None:
    def inspect(method: Method) -> None:
        pin_live(method)
        state.open_other(lambda old: replace(old, method=method), origin="compare")
        state.go_to("inspect")

    label = f"{verdict_title(run)} · {text.count(run.nit, 'step')}"
    st.button(
        label,
        key=f"open{position}",
        icon=":material/arrow_forward:",
        on_click=inspect,
        args=(run.method,),
        width="stretch",
        wrap=True,
    )
