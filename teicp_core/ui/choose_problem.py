"""Where a problem comes from: the gallery, a generator, a file or text. A bad choice leaves the problem as it was."""

from typing import Any

import streamlit as st

from teicp_core import gallery, text
from teicp_core.experiment import Experiment, Source, example_with_source, generated_with_source
from teicp_core.limits import MAX_ENTRIES_IN_APP, MAX_ORDER, MAX_SEED_IN_APP
from teicp_core.problem import Problem
from teicp_core.tensors import Floats
from teicp_core.ui import state, uploads
from teicp_core.ui.blocks import remark

B_CHOICES = {"z": "z: ‖x‖ᵐ⁻² x", "h": "h: xᵢᵐ⁻¹", "tensor": "A tensor"}


def from_gallery(experiment: Experiment) -> None:
    state.bound(
        st.radio,
        "Example",
        "example",
        experiment.source.example,
        lambda old, name: old.with_problem(*example_with_source(name)),
        options=list(gallery.EXAMPLES),
        format_func=lambda name: gallery.EXAMPLES[name].title,
        captions=[state.plain(entry.shows) for entry in gallery.EXAMPLES.values()],
        label_visibility="collapsed",
    )


def from_generator(experiment: Experiment) -> None:
    def generated(old: Experiment) -> Experiment:
        kind, order, n, seed = (st.session_state[f"generator-{name}"] for name in ("kind", "order", "n", "seed"))
        return old.with_problem(*generated_with_source(kind, order, n, seed, MAX_ENTRIES_IN_APP))

    st.radio(
        "Kind",
        list(gallery.GENERATORS),
        key="generator-kind",
        format_func=lambda kind: gallery.GENERATORS[kind].title,
        captions=[state.plain(entry.shows) for entry in gallery.GENERATORS.values()],
        label_visibility="collapsed",
        persist_state="session",
    )
    kept: dict[str, Any] = {"persist_state": "session"}
    with st.container(horizontal=True):
        st.number_input("Order m", 2, MAX_ORDER, 4, key="generator-order", help="The number of indices.", **kept)
        st.number_input("Dimension n", 1, None, 3, key="generator-n", help="Each index runs from 1 to n.", **kept)
        st.number_input("Seed", 0, MAX_SEED_IN_APP, 0, key="generator-seed", help="It decides the entries.", **kept)
    st.button("Generate", type="primary", on_click=state.change, args=(generated, "generator"), key="generate")
    state.show_error("generator")


def from_file(experiment: Experiment) -> None:
    uploads.file_box("A", _adopt)
    remark(
        "NumPy, MATLAB, Octave, Tensor Toolbox, FROSTT, Matrix Market, JSON, Excel or CSV, gzipped or not.",
        "If the file has an A and a B, both are used.",
    )


def from_text(experiment: Experiment) -> None:
    uploads.text_box("A", _adopt, samples=True)


def _adopt(old: Experiment, upload: uploads.Upload) -> Experiment:
    kept_b = old.problem.B if isinstance(old.problem.B, str) and old.source.uploaded else "z"
    problem, notes = upload.problem(kept_b)
    return old.with_problem(problem, Source(upload.filename, notes, uploaded=True))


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
        state.bound(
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
    def adopt(old: Experiment, upload: uploads.Upload) -> Experiment:
        reading = upload.read(b_for=old.problem.A)
        return _with_b(old, reading.array, f"B is from {upload.filename}.", *(f"B: {n}" for n in reading.notes))

    is_wanted = experiment.problem.b_kind != "tensor" or state.has_error("upload-B") or state.has_error("paste-B")
    with st.expander("Upload or paste B", expanded=is_wanted):
        for tab, box in zip(st.tabs(["File", "Text"]), (uploads.file_box, uploads.text_box), strict=True):
            with tab:
                box("B", adopt)


def _with_b(old: Experiment, B: str | Floats, *notes: str) -> Experiment:
    problem = Problem(old.problem.A, B, free=old.problem.free, any_sign=old.problem.any_sign)
    if not isinstance(old.problem.B, str):
        st.session_state.former_b = old.problem.A, old.problem.B
    return old.with_problem(problem, old.source._replace(example=None, b_notes=notes))


def _choose_free(experiment: Experiment) -> None:
    def edit(old: Experiment, free: list[int]) -> Experiment:
        problem = Problem(old.problem.A, old.problem.B, free=free, any_sign=old.problem.any_sign)
        return old.with_problem(problem, old.source._replace(example=None))

    state.bound(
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
