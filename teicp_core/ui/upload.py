"""A user's file or text, with their answers to what it cannot say."""

import re
from dataclasses import dataclass, field
from typing import Any

from teicp_core.errors import InputError
from teicp_core.formats import AmbiguousFile, AmbiguousTable, Choice, Reading, read_b, read_tensor
from teicp_core.formats.entry_list import preview
from teicp_core.limits import MAX_ENTRIES_IN_APP, MAX_NONZEROS_IN_APP, check_shape, fits_densely
from teicp_core.problem import Problem
from teicp_core.problem.graphs import GraphTensor
from teicp_core.problem.problem import PAPERS
from teicp_core.problem.sparse import Stored

NO_B = "None"
VARIABLES = ("name", "b_name")  # the answers that are no switches of the reader

Answers = tuple[dict[str, Any], dict[str, Any]]  # an upload's `options` and `offered`


@dataclass
class Upload:
    filename: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)  # the user's answers
    readings: tuple[tuple[Choice, str, bool], ...] = ()  # of a doubtful table: a preview, and whether it can be had
    offered: dict[str, Any] = field(default_factory=dict)  # the questions, with the answers in force
    variables: tuple[str, ...] = ()
    adopted: dict[str, Answers] = field(default_factory=dict)  # by the tensor's hash, so that undo finds its switches

    def read(self, b_for: Stored | None = None) -> Reading:
        """As A, or as the B for a given A."""
        name, self.readings = self.options.get("name"), ()
        try:
            if b_for is None:
                reading = read_tensor(self.content, name, **self._switches)
            else:
                reading = read_b(self.content, name, b_for, **self._switches)
        except AmbiguousFile as error:
            self.variables = error.variables
            raise InputError(f"{self.filename} holds several tensors, and none is called A.") from None
        except AmbiguousTable as error:
            raise self._doubt(error, name, "A" if b_for is None else "B") from None
        except InputError as error:
            asked = re.findall(r"\b[Ss]et (?:the )?(layout|order|n)\b", str(error))
            self.offered = dict.fromkeys(asked) | self.offered
            raise InputError(f"{self.filename}: {error}") from None
        self.variables, self.offered = reading.variables, reading.switches | {"name": reading.name}
        return reading

    def problem(self, present: Problem | None = None) -> tuple[Problem, tuple[str, ...]]:
        """With the file's own B if it has one, and what was assumed. The `present` problem decides the convention."""
        reading = self.read()
        is_graph = isinstance(reading.tensor, GraphTensor)
        convention = convention_for(present, is_graph=is_graph) if present else PAPERS
        notes = [f"Read as: {reading.format}.", *reading.notes]
        b_name = self.offered["b_name"] = self.options.get("b_name", reading.partner or NO_B)
        try:
            if b_name == NO_B:
                notes += [f"B is {reading.identity}, as the file says."] * bool(reading.identity)
                return Problem(
                    reading.tensor, reading.identity or ("h" if is_graph else "z"), convention=convention
                ), tuple(notes)
            partner = read_b(self.content, b_name, reading.tensor, **self._switches)
            self.offered = partner.switches | self.offered
            notes += [f"B is the variable {b_name}.", *(f"B: {note}" for note in partner.notes if note not in notes)]
            return Problem(reading.tensor, checked_b(partner.tensor), convention=convention), tuple(notes)
        except AmbiguousTable as error:
            raise self._doubt(error, b_name, "B") from None
        except InputError as error:
            raise InputError(f"{self.filename}: {error}") from None

    def _doubt(self, error: AmbiguousTable, name: str | None, symbol: str) -> InputError:
        """Prepare the readings to choose from. The error is for pages that cannot offer them."""

        def tried(choice: Choice) -> tuple[Choice, str, bool]:
            try:
                array = read_tensor(self.content, name, **self._switches | choice.options).tensor
            except InputError as refusal:
                return choice, str(refusal), False
            return choice, preview(symbol, array), True

        self.readings = tuple(map(tried, error.choices))
        return InputError(
            f"{self.filename} could be {', or '.join(choice.description for choice in error.choices)}. "
            "Upload it on the Problem page to choose, and download the tensor from there."
        )

    @property
    def _switches(self) -> dict[str, Any]:
        answers = {name: answer for name, answer in self.options.items() if name not in VARIABLES}
        limits = {"max_entries": MAX_ENTRIES_IN_APP, "max_nonzeros": MAX_NONZEROS_IN_APP}
        return answers | limits | {"filename": self.filename, "strict": True}


def convention_for(present: Problem, *, is_graph: bool) -> str:
    """A new tensor keeps the convention in force. A first graph opens in that of the literature on graphs."""
    return "A-lambdaB" if is_graph and not present.graph else present.convention


def checked_b(B: Stored) -> Stored:
    """A problem makes B dense wherever the library can, which may be past what the app allows."""
    if fits_densely(B.shape):
        check_shape(B.shape, "B", MAX_ENTRIES_IN_APP)
    return B
