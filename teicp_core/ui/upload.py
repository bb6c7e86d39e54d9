"""A user's file or text, with their answers to what it cannot say."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from teicp_core.errors import AmbiguousFile, AmbiguousTable, Choice, InputError
from teicp_core.experiment.value import Experiment, Source
from teicp_core.formats import Reading, read_b
from teicp_core.formats.entry_list import preview
from teicp_core.formats.problems import FaultyB, Parts, read_parts
from teicp_core.limits import MAX_ENTRIES_IN_APP, MAX_NONZEROS_IN_APP, check_shape, fits_densely
from teicp_core.problem import Problem
from teicp_core.problem.graphs import GraphTensor
from teicp_core.problem.sparse import Stored

NO_B = "None"
VARIABLES = ("name", "b_name")  # the answers that are no switches of the reader

Answers = tuple[dict[str, Any], dict[str, Any]]  # an upload's `options` and `offered`
Read = TypeVar("Read")


@dataclass
class Upload:
    filename: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)  # the user's answers
    question: str = ""  # what the file leaves open, if it was not read for that reason
    readings: tuple[tuple[Choice, str, bool], ...] = ()  # for that question: a preview, and whether it can be had
    offered: dict[str, Any] = field(default_factory=dict)  # the switches, with the answers in force
    variables: tuple[str, ...] = ()
    adopted: dict[str, Answers] = field(default_factory=dict)  # by the tensor's hash, so that undo finds its switches

    def read_b(self, A: Stored) -> Reading:
        """As a tensor that goes with this A."""

        def read(answers: dict[str, Any]) -> Reading:
            return read_b(self.content, answers.get("name"), A, **self._switches(answers))

        reading = self.asking(read, lambda reading: preview("B", reading.tensor))
        self.variables, self.offered = reading.variables, reading.switches | {"name": reading.name}
        return reading

    def problem(self, present: Experiment) -> tuple[Problem, Source]:
        """With the file's own B if it has one. An inequality that the user chose stays, unless the file has its own."""

        def read(answers: dict[str, Any]) -> Parts:
            B, b_name = ("z", None) if answers.get("b_name") == NO_B else (None, answers.get("b_name"))
            return read_parts(self.content, answers.get("name"), B, b_name, **self._switches(answers))

        parts = self.asking(read, _preview)
        a, b = parts.a, parts.b
        self.variables = a.variables
        self.offered = (b.switches if b else {}) | a.switches | {"name": a.name, "b_name": b.name if b else NO_B}
        chosen = (
            None if "convention" in a.posing else present.chosen_convention(for_graph=isinstance(a.tensor, GraphTensor))
        )
        try:
            if b:
                checked_b(b.tensor)
            problem = parts.problem(convention=chosen)
        except InputError as error:
            raise InputError(f"{self.filename}: {error}") from None
        b_notes = (
            [f"B is the variable {b.name}.", *(f"B: {note}" for note in b.notes if note not in a.notes)] if b else []
        )
        b_notes += [note for note in parts.notes(problem) if note.startswith("B is")]
        notes = f"Read as: {a.format}.", *a.notes
        return problem, Source(self.filename, notes, None, True, tuple(b_notes), own_convention=bool(chosen))

    def asking(self, read: Callable[[dict[str, Any]], Read], show: Callable[[Read], str]) -> Read:
        """Read with the answers so far. If there is a question, each choice is tried, for the page to offer."""

        def tried(choice: Choice) -> tuple[Choice, str, bool]:
            try:
                return choice, show(read(self.options | choice.options)), True
            except AmbiguousTable as further:
                return choice, f"{further.cause} That is asked next.", True
            except InputError as refusal:
                return choice, str(refusal), False

        self.readings = ()
        try:
            return read(self.options)
        except AmbiguousFile as error:
            self.variables = error.variables
            raise InputError(f"{self.filename} holds several tensors, and none is called A.") from None
        except AmbiguousTable as error:
            self.question, self.readings = error.cause, tuple(map(tried, error.choices))
            self.offered = dict.fromkeys(_asked_for(error.cause))
            raise InputError(  # for pages that cannot offer the readings
                f"{self.filename} could be {', or '.join(choice.description for choice in error.choices)}. "
                "Upload it on the Problem page to choose, and download the tensor from there."
            ) from None
        except InputError as error:
            if isinstance(error, FaultyB):
                self.variables = error.variables
            self.offered = dict.fromkeys(_asked_for(str(error))) | self.offered
            raise InputError(f"{self.filename}: {error}") from None

    def _switches(self, answers: dict[str, Any]) -> dict[str, Any]:
        switches = {name: answer for name, answer in answers.items() if name not in VARIABLES}
        limits = {"max_entries": MAX_ENTRIES_IN_APP, "max_nonzeros": MAX_NONZEROS_IN_APP}
        return switches | limits | {"filename": self.filename}


def _asked_for(message: str) -> list[str]:
    return re.findall(r"\b[Ss]et (?:the )?(layout|order|n)\b", message)


def _preview(parts: Parts) -> str:
    A = parts.a.tensor
    graph = [f"The {A.graph}"] if isinstance(A, GraphTensor) else []
    return "\n".join([*graph, preview("A", A), *([f"B: {preview('B', parts.b.tensor)}"] if parts.b else [])])


def checked_b(B: Stored) -> Stored:
    """A problem makes B dense wherever the library can, which may be past what the app allows."""
    if fits_densely(B.shape):
        check_shape(B.shape, "B", MAX_ENTRIES_IN_APP)
    return B
