"""The slider for a family's parameter."""

from typing import Any

import numpy as np
import streamlit as st

from teicp_core import text
from teicp_core.experiment.value import Experiment
from teicp_core.ui.widgets.binding import bound

STOPS = 150  # at least


def parameter_slider(experiment: Experiment, key: str) -> None:
    """Its stops are round numbers, and the present s, which may be any."""
    (low, high), s = experiment.varied.interval, experiment.varied.s
    decade = 10.0 ** np.floor(np.log10((high - low) / STOPS))
    step = max(each * decade for each in (1, 2, 5) if each * decade <= (high - low) / STOPS * (1 + 1e-9))
    digits = 2 + int(np.log10(max(abs(low), abs(high)) / decade))
    rounded = (float(f"{k * step:.{digits}g}") for k in range(int(low // step), int(high // step) + 2))
    # The slider tells its stops apart by their labels.
    stops = {text.number(each, digits): each for each in (*rounded, low, high, s) if low <= each <= high}
    options: dict[str, Any] = {"options": sorted(stops.values()), "format_func": lambda each: text.number(each, digits)}
    hint = "Every page shows the problem at this s. Branches shows how the solutions move with it."
    if st.session_state.get("moving_s"):  # the browser's reports of earlier values would pass for the user's moves
        st.session_state[f"{key}-moving"] = s
        st.select_slider("Parameter s", key=f"{key}-moving", help=hint, disabled=True, **options)
    else:
        bound(st.select_slider, "Parameter s", key, s, Experiment.with_s, help=hint, **options)
