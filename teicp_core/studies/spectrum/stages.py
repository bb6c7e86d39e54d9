"""Several rounds of work behind one progress bar that only rises."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from teicp_core.errors import Cancelled
from teicp_core.studies.chunks import Runner

Result = TypeVar("Result")


class Stages:
    """How many rounds there will be is not known ahead, so each takes a share of what is left of the bar."""

    def __init__(self, runner: Runner, total: int) -> None:
        self.runner, self.total, self.done = runner, total, 0.0

    def each(
        self, task: Callable[[Any], Result], items: Sequence[Any], share: float, costs: Sequence[int] | None = None
    ) -> list[Result]:
        """`task` of every item."""
        spent = np.cumsum(np.ones(len(items)) if costs is None else costs)
        first, span = self.done, share * (self.total - self.done)
        runner = replace(self.runner, progress=lambda done, _: self.reach(first + span * spent[done - 1] / spent[-1]))
        return [result for chunk in runner.map(partial(_apply, task), items) for result in chunk]

    def reach(self, done: float) -> None:
        self.done = done
        if self.runner.progress is not None:
            self.runner.progress(int(done), self.total)

    def check_cancel(self) -> None:
        if self.runner.cancel is not None and self.runner.cancel.is_set():
            raise Cancelled("The study was cancelled.")


def _apply(task: Callable[[Any], Result], items: Sequence[Any]) -> list[Result]:
    return [task(item) for item in items]
