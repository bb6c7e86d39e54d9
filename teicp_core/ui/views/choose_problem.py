"""Where a problem comes from: the gallery, a generator, a file or text. A bad choice leaves the problem as it was."""

from typing import Any

import streamlit as st

from teicp_core import gallery
from teicp_core.errors import InputError
from teicp_core.experiment import Experiment, Source, example_with_source, generated_with_source
from teicp_core.limits import MAX_ENTRIES_IN_APP, MAX_ORDER, MAX_SEED_IN_APP
from teicp_core.ui.session import state
from teicp_core.ui.upload import Upload
from teicp_core.ui.widgets import upload_boxes
from teicp_core.ui.widgets.binding import bound
from teicp_core.ui.widgets.blocks import remark
from teicp_core.ui.words import plain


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
