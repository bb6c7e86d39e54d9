"""Which solutions are there, how often is each found, and are these all?"""

from functools import partial

import streamlit as st

from teicp_core import text
from teicp_core.plot.proof_plot import can_draw
from teicp_core.studies.coverage import missed
from teicp_core.ui.session import results, state
from teicp_core.ui.views import proofs, solutions
from teicp_core.ui.widgets import outcomes
from teicp_core.ui.widgets.blocks import heading, remark
from teicp_core.ui.widgets.starts import own_t0

experiment = state.current()
problem = experiment.problem
top = st.container()
study = results.study(experiment)
answer, progress = st.container(key="answer", horizontal=True, vertical_alignment="center"), st.container()
proof = proofs.requested_proof(problem, progress)
with answer:
    found = solutions.are_these_all(problem, study, proof, progress)
    wants_list = proofs.controls(problem)

with top:
    with st.container(horizontal=True):
        lines = [study.summary, "Click a row or a mark to open its run."] if study else []
        if proof and not proof.open:
            heading(proof.summary.removesuffix("."), " ".join(lines))
        elif study:
            heading(*lines)
        if study:
            outcomes.outcome_filter(experiment, study)
    own_t0(experiment)

if wants_list:
    proofs.check_list(problem)

others = missed(found, study) if found and study else []
beside_cells = st.container()
if proof and can_draw(proof):
    cells, beside_cells = st.columns([1, 1.5], gap="medium", vertical_alignment="center")
    with cells:
        proofs.show_cells(proof, partial(solutions.colour, experiment), study, others)
with beside_cells:
    if proof:
        proofs.explain(proof)
        proofs.show_open_regions(proof)
    if study:
        solutions.show_line(experiment, study, others)

if study:
    if study.solutions or others:
        outcomes.solution_table(experiment, study, others, height=303)
    remark(*study.continuum_notes, *study.problem.notes)

    left, right = st.columns([1.5, 1], gap="large")
    with left:
        heading(text.count(sum(study.failures.values()), "failure") if study.failures else "No start failed")
        if study.failures:
            spare_rows = max(8 - len(study.solutions) - len(others), 0)  # what the table above leaves of the screen
            outcomes.failure_table(experiment, study, height=135 + 32 * spare_rows)
        solutions.show_uses(problem)
    if study.solutions:
        with right:
            solutions.show_discoveries(experiment, study, others if found else None, height=180)
elif found:
    outcomes.spectrum_table(found.solutions, height=303)
