"""The rest of a problem, once A is there: B and the free indices."""

import streamlit as st

from teicp_core import text
from teicp_core.experiment import Experiment
from teicp_core.tensors import Floats
from teicp_core.ui.session import state
from teicp_core.ui.upload import Upload
from teicp_core.ui.widgets import upload_boxes
from teicp_core.ui.widgets.binding import bound

B_CHOICES = {"z": "z: ‖x‖ᵐ⁻² x", "h": "h: xᵢᵐ⁻¹", "tensor": "A tensor"}


def choose_b(experiment: Experiment) -> None:
    def picked(old: Experiment, kind: str) -> Experiment:
        st.session_state.wants_b_for = old.problem.content_key if kind == "tensor" else None
        if kind != "tensor":
            return old if kind == old.problem.b_kind else _with_b(old, kind)
        A, B = st.session_state.get("former_b", (None, None))
        return (
            _with_b(old, B) if A is not None and A.shape == old.problem.A.shape and (A == old.problem.A).all() else old
        )

    problem = experiment.problem
    kind = "tensor" if st.session_state.get("wants_b_for") == problem.content_key else problem.b_kind
    with st.container(horizontal=True):
        bound(
            st.segmented_control,
            "B xᵐ⁻¹",
            "b_kind",
            kind,
            picked,
            options=list(B_CHOICES),
            format_func=B_CHOICES.get,
            required=True,
            help="z gives Pareto Z-eigenvalues, as in the paper, and h gives H-eigenvalues.",
        )
        _choose_free(experiment)
    if kind == "tensor":
        _bring_b(experiment)


def _bring_b(experiment: Experiment) -> None:
    def adopt(old: Experiment, upload: Upload, switch: str | None) -> Experiment:
        reading = upload.read(b_for=old.problem.A)
        return _with_b(old, reading.array, f"B is from {upload.filename}.", *(f"B: {n}" for n in reading.notes))

    is_wanted = experiment.problem.b_kind != "tensor" or state.has_error("upload-B") or state.has_error("paste-B")
    with st.expander("Upload or paste B", expanded=is_wanted):
        for tab, box in zip(st.tabs(["File", "Text"]), (upload_boxes.file_box, upload_boxes.text_box), strict=True):
            with tab:
                box("B", adopt)


def _with_b(old: Experiment, B: str | Floats, *notes: str) -> Experiment:
    problem = old.problem.replace(B=B)
    if not isinstance(old.problem.B, str):
        st.session_state.former_b = old.problem.A, old.problem.B
    return old.with_revision(problem, old.source._replace(example=None, b_notes=notes, own_b=True))


def _choose_free(experiment: Experiment) -> None:
    def edit(old: Experiment, free: list[int]) -> Experiment:
        return old.with_revision(old.problem.replace(free=free), old.source._replace(example=None))

    bound(
        st.multiselect,
        "Free indices",
        "free",
        list(experiment.problem.free),
        edit,
        options=range(experiment.problem.n),
        format_func=lambda i: text.subscript("x", i + 1),
        placeholder="None: x ≥ 0",
        help="At a free index xᵢ has any sign and wᵢ = 0. The paper's set J is the rest.",
    )
