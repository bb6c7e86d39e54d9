"""Several rounds of work behind one progress bar that only rises."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from teicp_core.studies.chunks import Result, Runner


class Stages:
    """How many rounds there will be is not known ahead, so each takes a share of what is left of the bar."""

    def __init__(self, runner: Runner, total: int) -> None:
        self.runner, self.total, self.done = runner, total, 0.0

    def each(
        self, task: Callable[[Any], Result], items: Sequence[Any], share: float, costs: Sequence[int] | None = None
    ) -> list[Result]:
        """`task` of every item."""
        first, span = self.done, share * (self.total - self.done)
        runner = replace(self.runner, progress=lambda done, of: self.reach(first + span * done / of))
        return runner.each(task, items, costs)

    def reach(self, done: float) -> None:
        self.done = done
        if self.runner.progress is not None:
            self.runner.progress(int(done), self.total)
