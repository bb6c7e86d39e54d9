"""The Problem page: the gallery and the generators, the choice of B, and the pictures of the tensors."""

from functools import partial
from typing import Any

import streamlit as st

from teicp_core import text
from teicp_core.errors import InputError
from teicp_core.experiment.value import Experiment, Source, example_with_source, generated_with_source
from teicp_core.formats import TENSOR_FILE_TYPES, tensor_bytes, tensors_of
from teicp_core.formats.entry_list import a_few_entries
from teicp_core.limits import MAX_ENTRIES_IN_APP, MAX_ORDER, MAX_SEED_IN_APP
from teicp_core.plot.tensor_picture import tensor_picture
from teicp_core.problem import Problem, gallery
from teicp_core.problem.arrays import Floats
from teicp_core.ui.session import state
from teicp_core.ui.upload import Upload
from teicp_core.ui.widgets import upload_boxes
from teicp_core.ui.widgets.binding import bound
from teicp_core.ui.widgets.blocks import chart, remark
from teicp_core.ui.words import plain

B_CHOICES = {"z": "z: ‖x‖ᵐ⁻² x", "h": "h: xᵢᵐ⁻¹", "tensor": "A tensor"}

PROGRAMS = {"npy": "NumPy", "mat": "MATLAB", "tns": "FROSTT"}


def from_gallery(experiment: Experiment) -> None:
    bound(
        st.radio,
        "Example",
        "example",
        experiment.source.example,
        lambda old, name: state.resumed(old, *example_with_source(name)),
        state.open_other,
        options=list(gallery.EXAMPLES),
        format_func=lambda name: gallery.EXAMPLES[name].title,
        captions=[plain(entry.shows) for entry in gallery.EXAMPLES.values()],
        label_visibility="collapsed",
    )


def from_generator(experiment: Experiment) -> None:
    def generated(old: Experiment) -> Experiment:
        kind, order, n, seed = (st.session_state[f"generator-{name}"] for name in ("kind", "order", "n", "seed"))
        return state.resumed(old, *generated_with_source(kind, order, n, seed, MAX_ENTRIES_IN_APP))

    st.radio(
        "Kind",
        list(gallery.GENERATORS),
        key="generator-kind",
        format_func=lambda kind: gallery.GENERATORS[kind].title,
        captions=[plain(entry.shows) for entry in gallery.GENERATORS.values()],
        label_visibility="collapsed",
        persist_state="session",
    )
    kept: dict[str, Any] = {"persist_state": "session"}
    with st.container(horizontal=True):
        st.number_input("Order m", 2, MAX_ORDER, 4, key="generator-order", help="The number of indices.", **kept)
        st.number_input("Dimension n", 1, None, 3, key="generator-n", help="Each index runs from 1 to n.", **kept)
        st.number_input("Seed", 0, MAX_SEED_IN_APP, 0, key="generator-seed", help="It decides the entries.", **kept)
    st.button("Generate", type="primary", on_click=state.open_other, args=(generated, "generator"), key="generate")
    state.show_error("generator")


def from_file(experiment: Experiment) -> None:
    upload_boxes.file_box("A", _adopt)
    remark(
        "NumPy, MATLAB, Octave, Tensor Toolbox, FROSTT, Matrix Market, JSON, Excel or CSV, gzipped or not.",
        "If the file has an A and a B, both are used.",
    )


def from_text(experiment: Experiment) -> None:
    upload_boxes.text_box("A", _adopt, samples=True)


def _adopt(old: Experiment, upload: Upload, switch: str | None) -> Experiment:
    """A switch changes only how the tensor is read. A corrected file or text of the same shape keeps the rest too."""
    read, notes = upload.problem()
    b_notes = tuple(note for note in notes if note.startswith(("B is", "B:")))
    source = Source(upload.filename, tuple(note for note in notes if note not in b_notes), None, True, b_notes)
    if not (switch or (old.source.uploaded and read.A.shape == old.problem.A.shape)):
        return old.with_problem(read, source)
    B = read.B
    if old.source.own_b and (switch != "b_name" if switch else not b_notes):
        B, source = old.problem.B, source._replace(b_notes=old.source.b_notes, own_b=True)
    try:
        return old.with_revision(old.problem.replace(A=read.A, B=B), source)
    except InputError as error:
        if not switch:
            return old.with_problem(read, Source(upload.filename, notes, uploaded=True))
        raise InputError(f"Read this way, A does not fit your B or your free indices. {error}") from None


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


def show_tensors(problem: Problem, height: int) -> None:
    tensors = tensors_of(problem)
    places = st.tabs(list(tensors)) if len(tensors) > 1 else [st.container()]
    for place, (name, tensor) in zip(places, tensors.items(), strict=True):
        with place:
            remark(a_few_entries(name, tensor, problem.symmetric))
            chart(
                tensor_picture(tensor, height - 50 * (len(tensors) - 1)),
                f"tensor-{name}",
                f"The entries of {name}",
                problem,
            )


def tensor_downloads(problem: Problem) -> None:
    tensors = tensors_of(problem)
    with st.popover("Download", icon=":material/download:", key="tensor-downloads"):
        for file_type in TENSOR_FILE_TYPES:
            for arrays in [tensors] if file_type == "mat" else [{name: each} for name, each in tensors.items()]:
                label = f"{' and '.join(arrays)} for {PROGRAMS[file_type]} (.{file_type})"
                filename = f"{'_'.join(arrays)}.{file_type}"
                make = partial(tensor_bytes, arrays, file_type, problem.b_kind)
                st.download_button(label, make, filename, on_click="ignore", type="tertiary")
