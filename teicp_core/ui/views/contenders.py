"""Choosing methods to compare: the sidebar's, ready-made ones, or typed ones."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from teicp_core.experiment import Experiment
from teicp_core.methods import METHODS, method_name
from teicp_core.methods.method import Method
from teicp_core.methods.settings import values_of
from teicp_core.studies.comparison import parse_contender
from teicp_core.ui.session import shelf, state
from teicp_core.ui.widgets.binding import bound

LIVE = "As in the sidebar"
HELP = (
    "The sidebar's method, or a method with its default settings and at most one change. "
    "Or type your own, such as newton:tau=0.5,line_search=none"
)


def choose_contenders(experiment: Experiment) -> dict[str, Method]:
    return _choose(experiment, st.multiselect, "Contenders", "contenders", _opening_names(), many=True)


def choose_one(experiment: Experiment, label: str, position: int) -> Method:
    chosen = _choose(experiment, st.selectbox, label, f"rival{position}", [_opening_names()[position]], many=False)
    return next(iter(chosen.values()))


def pin_live(replacement: Method) -> None:
    """Opening a run puts its method in the sidebar. The comparison must not change with that."""
    method = state.current().method
    if method != replacement:
        lists: dict[str, dict[str, Method]] = st.session_state.get("chosen", {})
        for key, chosen in lists.items():
            lists[key] = _resolved(chosen, method)


def _ready_made() -> dict[str, Method]:
    plain = {kind.label: kind() for kind in METHODS.values()}
    return plain | {f"{label}: {words}": other for label, method in plain.items() for words, other in method.changes()}


def _opening_names() -> list[str]:
    first, *others = METHODS.values()
    return [LIVE, f"{first.label}: Full steps", *(kind.label for kind in others if kind.is_remedy)]


def _resolved(chosen: dict[str, Method], live: Method) -> dict[str, Method]:
    """Each under a name that says what it is. Equal ones all stay, and the comparison notes that they are equal."""
    names, resolved = {method: name for name, method in _ready_made().items()}, {}
    for each, method in chosen.items():
        method = live if each == LIVE else method
        name = names.get(method, method.description)
        while name in resolved:
            name += " again"
        resolved[name] = method
    return resolved


def _spelled(name: str, method: Method) -> str:
    """As one would type it, so that a link does not depend on our wording."""
    usual = values_of(type(method)())
    changes = ",".join(f"{setting}={value}" for setting, value in values_of(method).items() if value != usual[setting])
    return "sidebar" if name == LIVE else f"{method_name(method)}:{changes}".removesuffix(":")


def _choose(
    experiment: Experiment, widget: Callable[..., Any], label: str, key: str, opening: list[str], *, many: bool
) -> dict[str, Method]:
    lists = st.session_state.setdefault("chosen", {})
    known = {LIVE: experiment.method} | _ready_made() | lists.get(key, {})

    def edit(old: Experiment, value: Any) -> Experiment:
        lists[key] = {name: known.get(name) or parse_contender(name) for name in (value if many else [value])}
        return old

    if key not in lists:
        lists[key] = {name: known[name] for name in opening}
        if words := st.query_params.get(key):  # as if typed, so that a bad one gets its message
            names = {_spelled(name, method): name for name, method in known.items()}
            lines = [names.get(line, line) for line in words.split(";")]
            state.change(lambda old: edit(old, lines if many else lines[0]), key)
    chosen: dict[str, Method] = lists[key]
    if list(chosen) != opening:
        shelf.contents().query[key] = ";".join(_spelled(name, method) for name, method in chosen.items())

    shown = list(chosen) if many else next(iter(chosen))
    bound(widget, label, key, shown, edit, options=list(known | chosen), accept_new_options=True, help=HELP)
    return _resolved(chosen, experiment.method)
