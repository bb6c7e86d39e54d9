"""Choosing methods to compare: ready-made ones, the sidebar's, or typed ones."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from teicp_core.experiment import Experiment
from teicp_core.methods import METHODS
from teicp_core.methods.method import Method
from teicp_core.studies.comparison import parse_contender
from teicp_core.ui import state

HELP = "Pick a method or one change to it. Or type your own, such as newton:tau=0.5,line_search=none"


def offered(experiment: Experiment) -> dict[str, Method]:
    """Each method, the sidebar's settings if they are new, and each method with one change."""
    plain = {kind.label: kind() for kind in METHODS.values()}
    own = {} if experiment.method in plain.values() else {repr(experiment.method): experiment.method}
    changed = {f"{label}: {words}": other for label, method in plain.items() for words, other in method.changes()}
    return plain | own | changed


def opening_names(experiment: Experiment) -> list[str]:
    """The first method, its first change of line search, and the method that serves as a remedy."""
    first, *others = METHODS.values()
    return [first.label, f"{first.label}: Full steps", *(kind.label for kind in others if kind.is_remedy)]


def choose_contenders(experiment: Experiment) -> dict[str, Method]:
    return _choose(experiment, st.multiselect, "Contenders", "contenders", opening_names(experiment), many=True)


def choose_one(experiment: Experiment, label: str, position: int) -> Method:
    chosen = _choose(
        experiment, st.selectbox, label, f"rival{position}", [opening_names(experiment)[position]], many=False
    )
    return next(iter(chosen.values()))


def _choose(
    experiment: Experiment, widget: Callable[..., Any], label: str, key: str, opening: list[str], *, many: bool
) -> dict[str, Method]:
    """A chosen method is kept as it was, so that opening one of its runs does not change the comparison."""
    known = offered(experiment)
    chosen: dict[str, Method] = st.session_state.setdefault(f"chosen-{key}", {name: known[name] for name in opening})
    known |= chosen

    def edit(old: Experiment, value: Any) -> Experiment:
        names = value if many else [value]
        st.session_state[f"chosen-{key}"] = {name: known.get(name) or parse_contender(name) for name in names}
        return old

    shown = list(chosen) if many else next(iter(chosen))
    state.bound(widget, label, key, shown, edit, options=list(known), accept_new_options=True, help=HELP)
    return chosen
