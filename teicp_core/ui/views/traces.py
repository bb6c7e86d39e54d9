"""Two views of the Inspect page: one run with its table, and many runs overlaid."""

from dataclasses import replace

import streamlit as st

from teicp_core import text
from teicp_core.experiment import Experiment, Group, Start, members
from teicp_core.figures.palette import outcome_name
from teicp_core.methods.run import Run, Status
from teicp_core.studies.multistart import Outcome, Study
from teicp_core.ui.session import results
from teicp_core.ui.widgets import outcomes
from teicp_core.ui.widgets.binding import bound
from teicp_core.ui.widgets.blocks import colour_key, remark
from teicp_core.ui.widgets.run import show_plots

MOST_COORDINATES = 12


def one_run(experiment: Experiment, run: Run, outcome: Outcome) -> None:
    show_plots(run, outcome, st.columns(2), (215, 215))
    table = run.trace.drop(columns=[f"x{i + 1}" for i in range(MOST_COORDINATES, run.problem.n)])
    symbols = {"residual": run.method.residual_symbol, "alpha": run.method.step_symbol}
    names = {"eigenvalue": "λ", "mu": "μ", "gradient_norm": "‖∇Ψ‖"} | {
        name: _flat(symbol) for name, symbol in symbols.items()
    }
    names |= {f"x{i + 1}": text.subscript("x", i + 1) for i in range(run.problem.n)}
    formats = {"eigenvalue": "%.7g", "residual": "%.2e", "gradient_norm": "%.2e", "alpha": "%.3g", "trials": "%d"}
    columns = {
        name: st.column_config.NumberColumn(
            names.get(name, name), format=formats.get(name, "%.4f" if name[0] in "xt" else "%.3g")
        )
        for name in table.select_dtypes("number")
    }
    if "direction" in table:
        table = table.assign(direction=table.direction.replace({"newton": "Newton", "gradient": "◆ gradient"}))
    st.dataframe(table, column_config=columns, height=min(28 * len(table) + 38, 290), row_height=28, placeholder="")


def many_runs(experiment: Experiment, run: Run, outcome: Outcome) -> None:
    if (study := results.study(experiment)) is None:
        return
    focus = experiment.view.focus
    with st.container(horizontal=True, vertical_alignment="center"):
        outcomes.outcome_filter(experiment, study)
        picker, line = st.container(width=290), st.container()
    if not (passing := len(members(study, focus))):
        with line:
            remark("No start had this outcome. Pick another, or draw more starts.")
        return
    if not (traces := results.overlay(study, focus)):
        return

    with picker:
        _pick_a_run(experiment, study, list(traces))
    with line:
        part = f"The first {len(traces):,} of " * (len(traces) < passing)
        remark(f"{part}{text.count(passing, 'start')}. Click a point to select its run.")
    bundles = outcomes.bundles(study, traces)
    colour_key((bundle.name, bundle.colour) for bundle in bundles)
    # A run that converges spans ten decades, and would flatten the failures to a line.
    with_run = not (run.success and isinstance(focus, Group | Status))
    show_plots(run, outcome, st.columns(2), (370, 370), bundles, study, with_run=with_run)


def _pick_a_run(experiment: Experiment, study: Study, indices: list[int]) -> None:
    def name(index: int) -> str:
        outcome, steps = study.outcome(int(study.labels[index])), text.count(int(study.outcomes.nit[index]), "step")
        return f"Start {index + 1} · {steps} · {outcome_name(outcome)}"

    bound(
        st.selectbox,
        "Select an overlaid run",
        "overlaid",
        next((index for index in indices if Start.of(study.starts[index]) == experiment.start), None),
        lambda old, index: old if index is None else replace(old, start=Start.of(study.starts[index])),
        options=indices,
        format_func=name,
        placeholder="Select one of these runs",
        label_visibility="collapsed",
    )


def _flat(symbol: str) -> str:
    return symbol.replace("<sub>k</sub>", "ₖ")
