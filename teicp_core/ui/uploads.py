"""An uploaded tensor file, kept across pages, with a switch for each thing that the file cannot say."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from teicp_core.errors import InputError
from teicp_core.experiment import Experiment
from teicp_core.formats import AmbiguousFile, Reading, read_tensor
from teicp_core.limits import MAX_ENTRIES_IN_APP
from teicp_core.problem import Problem
from teicp_core.ui import state
from teicp_core.ui.blocks import remark

SWITCHES: dict[str, tuple[str, dict[Any, str]]] = {
    "layout": ("The table is", {"entries": "Indices and a value", "matrix": "A matrix"}),
    "index_base": ("Indices start at", {1: "1", 0: "0"}),
    "permutations": (
        "An entry stands for",
        {"only": "Itself only", "copy": "All its permutations", "average": "The sum over them"},
    ),
}


@dataclass
class Upload:
    filename: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)  # the user's answers
    offered: dict[str, Any] = field(default_factory=dict)  # the questions, with the answers in force
    variables: tuple[str, ...] = ()

    def read(self, prefer: str = "") -> Reading:
        try:
            reading = self._read(**self.options)
            preferred = [name for name in reading.variables if name.upper() == prefer]
            if preferred and "name" not in self.options:
                reading = self._read(name=preferred[0], **self.options)
        except AmbiguousFile as error:
            self.variables = error.variables
            raise InputError(f"{self.filename} holds several tensors, and none is called A.") from None
        except InputError as error:
            if re.search(r"\b[Ss]et (the )?(layout|n)\b", str(error)):  # the message asks for a switch
                self.offered |= {"layout": None, "n": None}
            raise InputError(f"{self.filename}: {error}") from None
        self.variables, self.offered = reading.variables, reading.switches | {"name": reading.name}
        return reading

    def problem(self, identity: str = "z") -> tuple[Problem, tuple[str, ...]]:
        """With the file's own B if it has one, and what was assumed."""
        reading = self.read()
        try:
            if not reading.partner:
                return Problem(reading.array, identity), reading.notes
            partner = self._read(name=reading.partner)
            notes = *reading.notes, f"B is the file's variable {partner.name}.", *partner.notes
            return Problem(reading.array, partner.array), tuple(dict.fromkeys(notes))
        except InputError as error:
            raise InputError(f"{self.filename}: {error}") from None

    def _read(self, **options: Any) -> Reading:
        return read_tensor(self.content, max_entries=MAX_ENTRIES_IN_APP, **options)


def uploader(role: str, adopt: Callable[[Experiment, Upload], Experiment]) -> None:
    where, kept = f"upload-{role}", f"kept-{role}"

    def use() -> None:
        state.change(lambda old: adopt(old, st.session_state[kept]), where)

    def arrived() -> None:
        if file := st.session_state[where]:
            st.session_state[kept] = Upload(file.name, file.getvalue())
            use()

    def answered(name: str, key: str) -> None:
        st.session_state[kept].options[name] = st.session_state[key]
        use()

    def ask(widget: Callable[..., Any], label: str, name: str, **options: Any) -> None:
        key = f"{where}-{name}"
        st.session_state[key] = upload.options.get(name, upload.offered.get(name))
        widget(label, key=key, on_change=partial(answered, name, key), width=200, **options)

    st.file_uploader(f"A file with the tensor {role}", key=where, on_change=arrived)
    state.show_error(where)
    upload: Upload = st.session_state.get(kept)  # type: ignore[assignment]
    if upload is None:
        return
    if state.has_error(where):
        remark("The problem is unchanged.")
    elif role == "A" and not state.current().source.uploaded:
        st.button(f"Go back to {state.plain(upload.filename)}", on_click=use)
    with st.container(horizontal=True):
        if len(upload.variables) > 1:
            ask(st.selectbox, f"The variable that is {role}", "name", options=upload.variables)
        for name, (label, choices) in SWITCHES.items():
            if name in upload.offered:
                ask(st.selectbox, label, name, options=list(choices), format_func=choices.get)
        if "n" in upload.offered:
            ask(st.number_input, "Dimension n", "n", min_value=1, step=1, value=None)
