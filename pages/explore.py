"""Where does each start end up?"""

import streamlit as st

from teicp_core.plot.map_scene import starts_on_map
from teicp_core.ui.session import results, state
from teicp_core.ui.views.explore import introduce, show_map
from teicp_core.ui.widgets.map_controls import map_controls, plane_controls
from teicp_core.ui.widgets.run import show_plots, show_remedies, show_verdict

experiment = state.current()
map_job = results.map_job(experiment)
introduce(experiment)
left, right = st.columns([1.08, 1], gap="medium")
selected = results.selected_run(experiment, place=right.container())

with left:
    map_controls(experiment)
    with st.container(key="map-frame"):
        charts_may_follow = show_map(experiment, map_job, selected[0] if selected else None)
        plane_controls(experiment)
    state.show_error("map")

if selected:
    run, outcome = selected
    with right:
        maps = map_job.task.result
        show_verdict(experiment, run, outcome, off_map=bool(maps) and not starts_on_map(maps[0], run))
        places = st.container(), st.container()
        if charts_may_follow:
            show_plots(run, outcome, places, (255, 195) if run.success else (205, 175))
        show_remedies(experiment, run)
