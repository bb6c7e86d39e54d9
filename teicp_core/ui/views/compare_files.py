"""The files of a comparison. Each is posed once, as on the Problem page, and then stays that problem."""

from dataclasses import dataclass, field

import streamlit as st

from teicp_core.errors import InputError
from teicp_core.experiment.value import Experiment, Source
from teicp_core.formats.request import listing
from teicp_core.limits import MAX_ENTRIES_IN_APP, MAX_NAMES, UNPACKED_BYTES_PER_ENTRY
from teicp_core.problem import Problem
from teicp_core.studies.comparison.plan import Sample
from teicp_core.ui.internals import take_files
from teicp_core.ui.session import state
from teicp_core.ui.upload import Upload
from teicp_core.ui.widgets.blocks import remark
from teicp_core.ui.widgets.upload_boxes import choose_reading
from teicp_core.ui.words import describe

POPOVER = "contest-files"
TOO_MUCH = f"the limit is {MAX_NAMES:,} files and {MAX_ENTRIES_IN_APP:,} entries in all."


@dataclass
class Files:
    """They are kept here, because an uploader forgets its own when the page changes."""

    read: dict[str, tuple[Problem, Source]] = field(default_factory=dict)
    waiting: dict[str, Upload] = field(default_factory=dict)  # for an answer
    refusals: list[str] = field(default_factory=list)
    batches: int = 0  # each gets an empty uploader

    def add(self, upload: Upload) -> None:
        name = upload.filename
        try:
            problem, source = upload.problem(state.current())
        except InputError as error:
            self.waiting.pop(name, None)
            if not upload.readings:
                self.refusals.append(str(error))
            elif self._waiting_bytes + len(upload.content) > UNPACKED_BYTES_PER_ENTRY * MAX_ENTRIES_IN_APP:
                self.refusals.append(f"{name}: {TOO_MUCH}")
            else:
                self.waiting = {name: upload} | self.waiting
            return
        self.remove(name)
        held = [problem, *(each for each, _ in self.read.values())]
        if len(held) > MAX_NAMES or sum(each.n**each.order for each in held) > MAX_ENTRIES_IN_APP:
            self.refusals.append(f"{name}: {TOO_MUCH}")
        else:
            self.read[name] = problem, source

    def remove(self, name: str) -> None:
        self.read.pop(name, None)
        self.waiting.pop(name, None)

    @property
    def _waiting_bytes(self) -> int:
        return sum(len(each.content) for each in self.waiting.values())


def _files() -> Files:
    return st.session_state.setdefault("contest_files", Files())


def problems(experiment: Experiment) -> dict[str, Problem | Sample]:
    """Show the place to add and remove files, and return their problems."""
    files = _files()
    key = f"contest-upload{files.batches}"

    def arrived() -> None:
        files.batches, files.refusals = files.batches + 1, []
        for name, content in take_files(key):
            files.add(Upload(name, content))
        if files.waiting:
            st.session_state[POPOVER] = False  # it would cover the question

    with st.popover(f"Files ({len(files.read)})", key=POPOVER, on_change="rerun"):
        label = "Add tensor files. Each opens as it would on the Problem page."
        st.file_uploader(label, accept_multiple_files=True, key=key, on_change=arrived, width=520)
        for k, (name, (problem, source)) in enumerate(files.read.items()):
            with st.container(horizontal=True, wrap=False):
                remark(
                    " ".join([f"{name}: {describe(problem)} · {problem.inequality}.", *source.notes, *source.b_notes])
                )
                st.button("Remove", key=f"remove-file{k}", on_click=files.remove, args=(name,), size="small")
    any_sign = experiment.problem.any_sign and experiment.problem.sign > 0  # the sidebar's toggle
    return {name: problem.with_any_sign() if any_sign else problem for name, (problem, _) in files.read.items()}


def show_remarks(experiment: Experiment) -> None:
    files = _files()
    remark(*(f"Left out. {refusal}" for refusal in files.refusals[:3]))
    others = {name: each for name, (each, _) in files.read.items() if each.convention != experiment.problem.convention}
    if others:
        inequality = next(iter(others.values())).inequality
        remark(f"These files have {inequality}, unlike the sidebar's problem: {listing(list(others))}.")


def ask() -> bool:
    """Show the question of one file that has one. Return whether there is any."""
    files = _files()
    if not files.waiting:
        return False
    name, upload = next(iter(files.waiting.items()))
    where = f"waiting{len(files.waiting)}"  # so that a repeated click cannot answer for the next file
    with st.container(width=720):
        choose_reading(upload, where, lambda answered, _: files.add(answered))
        st.button("Leave this file out", f"{where}-out", on_click=files.remove, args=(name,), icon=":material/close:")
    return True
