"""What a user has had: steps to undo and to redo, and the recent problems, each as it was left. No Streamlit."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from teicp_core.experiment.link import problem_key, token_of
from teicp_core.experiment.value import Experiment
from teicp_core.formats.entry_list import a_few_entries
from teicp_core.limits import MAX_ENTRIES_IN_APP
from teicp_core.problem.sparse import Sparse
from teicp_core.ui.words import describe

MOST_STEPS = 100
MOST_ENTRIES = 3 * MAX_ENTRIES_IN_APP  # of all the tensors that the steps hold
MOST_RECENT = 12


@dataclass(frozen=True, eq=False)
class Step:
    experiment: Experiment
    origin: str = ""  # the lesson or the page that it was opened from, if it is not the user's own

    @cached_property
    def link(self) -> tuple[str, bool]:
        return token_of(self.experiment)

    @property
    def is_opening(self) -> bool:
        return self.experiment == Experiment.opening()

    @property
    def key(self) -> str:
        """Steps with one key are one recent problem. So a lesson's settings never replace the user's own."""
        named = json.dumps([self.experiment.source.title, self.experiment.problem.content_key, self.origin])
        return hashlib.sha256(named.encode()).hexdigest()[:16]


class Recent(NamedTuple):
    """A recent problem is a link, so it takes little memory here, and the browser can keep it."""

    key: str
    title: str
    facts: str
    entries: str  # the first few, which tell two pasted texts apart
    origin: str
    token: str
    problem: str  # the key of the tensors that the link leaves out, if it does


@dataclass
class History:
    present: Step
    past: list[Step] = field(default_factory=list)
    future: list[Step] = field(default_factory=list)
    recent: dict[str, Recent] = field(default_factory=dict)  # the latest last
    superseded: list[str] = field(default_factory=list)  # keys, which the browser must drop too

    def advance(self, step: Step, *, revises: bool) -> None:
        """A step that `revises` the problem takes its place among the recent ones, unless it has a new title."""
        before = self.present
        if (step.experiment, step.origin) == (before.experiment, before.origin):
            return
        if revises and step.key != before.key and step.experiment.source.title == before.experiment.source.title:
            self.recent.pop(before.key, None)
            self.superseded = [*self.superseded[-MOST_RECENT:], before.key]
        self.past, self.future = [*self.past, before][-MOST_STEPS:], []
        self.show(step)
        while len(self.past) > 1 and self._entries() > MOST_ENTRIES:
            del self.past[0]

    def undo(self) -> None:
        self._move(self.past, self.future)

    def redo(self) -> None:
        self._move(self.future, self.past)

    def show(self, step: Step) -> None:
        """Make it the present, with no step to undo."""
        self.present, experiment, (token, whole) = step, step.experiment, step.link
        problem, left_out = experiment.problem, "" if whole else problem_key(experiment)
        words = (
            experiment.source.title,
            describe(problem) + f" · {problem.inequality}" * (problem.sign < 0),
            a_few_entries("A", problem.stored["A"], False),
        )
        self.recent.pop(step.key, None)
        self.recent[step.key] = Recent(step.key, *words, step.origin, token, left_out)
        self.superseded = [key for key in self.superseded if key != step.key]
        self.add_older([])

    def add_older(self, entries: list[Recent]) -> None:
        older = {each.key: each for each in entries if each.key not in (*self.recent, *self.superseded)}
        self.recent = dict(list((older | self.recent).items())[-MOST_RECENT:])

    def forget(self) -> None:
        self.past, self.future, self.recent = [], [], {}
        self.show(self.present)

    @property
    def steps(self) -> list[Step]:
        return [*self.past, self.present, *self.future]

    def _move(self, source: list[Step], destination: list[Step]) -> None:
        if source:
            destination.append(self.present)
            self.show(source.pop())

    def _entries(self) -> int:
        tensors = [each for step in self.steps for each in step.experiment.problem.stored.values()]
        return sum({id(each): (each.indices if isinstance(each, Sparse) else each).size for each in tensors}.values())
