"""Two views of the Inspect page: one run with its table, and many runs overlaid."""

import streamlit as st

from teicp_core import text
from teicp_core.experiment import Experiment
from teicp_core.methods.run import Run
from teicp_core.studies.multistart import Outcome
from teicp_core.ui.session import results
from teicp_core.ui.widgets import outcomes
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
        line = st.container()
    if not (passing := len(study.members(focus))):
        with line:
            remark("No start had this outcome. Pick another, or draw more starts.")
        return
    if not (traces := results.overlay(study, focus)):
        return

    with line:
        remark(f"The first {len(traces):,} of {text.count(passing, 'start')}. Click a point to select its run.")
    bundles = outcomes.bundles(study, traces)
    colour_key((bundle.name, bundle.colour) for bundle in bundles)
    show_plots(run, outcome, st.columns(2), (370, 370), bundles, study)


def _flat(symbol: str) -> str:
    return symbol.replace("<sub>k</sub>", "ₖ")
