"""What a method must say for itself, and how a run can end. Polishing and verifying its claims is not its job."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from teicp_core.kernels import codes
from teicp_core.methods.settings import check_settings, settings_of, values_of
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats


class Status(StrEnum):
    """How a run ended. The first failure that fits is the verdict."""

    CONVERGED = "converged"
    UNSUITABLE_START = "unsuitable_start"
    NONPOSITIVE_EIGENVALUE = "nonpositive_eigenvalue"
    NOT_VERIFIED = "not_verified"
    DIVERGED = "diverged"
    T_COLLAPSED = "t_collapsed"
    STATIONARY = "stationary"
    LINE_SEARCH_FAILED = "line_search_failed"
    STALLED = "stalled"
    MAX_ITERATIONS = "max_iterations"
    METHOD_ERROR = "method_error"

    @property
    def code(self) -> int:
        """A study labels a start that failed this way with minus this number."""
        return getattr(codes, self.name)

    @classmethod
    def from_code(cls, code: int) -> "Status":
        return next(status for status in cls if status.code == code)

    @property
    def label(self) -> str:
        return _WORDS[self][0]

    @property
    def advice(self) -> str:
        return _WORDS[self][1]


_WORDS = {
    Status.CONVERGED: ("Converged", "Other starts may find other solutions."),
    Status.UNSUITABLE_START: ("Unsuitable start", "Pick another start, or another method."),
    Status.NONPOSITIVE_EIGENVALUE: ("Found λ ≤ 0", "Accept λ of any sign, or pick another start."),
    Status.NOT_VERIFIED: ("Not verified", "Tighten the tolerance."),
    Status.DIVERGED: ("Diverged", "Take shorter steps, or start nearer to a solution."),
    Status.T_COLLAPSED: ("t collapsed", "Accept λ of any sign, or start from a larger t₀."),
    Status.STATIONARY: ("Stationary point", "Try a nonmonotone search or full steps, which can climb out."),
    Status.LINE_SEARCH_FAILED: ("Line search failed", "Try another NCP function, full steps or a looser tolerance."),
    Status.STALLED: ("Stalled", "Try another rule for the step, or another method."),
    Status.MAX_ITERATIONS: ("Out of iterations", "Raise the iteration limit, or try another rule for the step."),
    Status.METHOD_ERROR: ("Error in the method", "The message of such a run says what went wrong in its code."),
}


class Ends(NamedTuple):
    """Where each of some starts stopped, in the user's units. Code 0 is only a claim to have converged."""

    codes: np.ndarray
    x: Floats
    eigenvalue: Floats
    residual: Floats  # the method's own measure, as in its trace
    nit: np.ndarray
    nfev: np.ndarray
    njev: np.ndarray
    gradient_steps: np.ndarray


def trace_frame(eigenvalues: Floats, x: Floats, more: dict[str, Any]) -> pd.DataFrame:
    """The floats go in as one block: pandas takes longer over n columns than a method over its run."""
    floats = {name: column for name, column in more.items() if getattr(column, "dtype", None) == np.float64}
    names = ["eigenvalue", *(f"x{i + 1}" for i in range(x.shape[1])), *floats]
    frame = pd.DataFrame(np.column_stack([eigenvalues, x, *floats.values()]), pd.RangeIndex(len(x), name="k"), names)
    for place, (name, column) in enumerate(more.items(), 1 + x.shape[1]):
        if name not in floats:
            frame.insert(place, name, column)
    return frame


class Iterating(Protocol):
    """All that a user's own method needs."""

    def iterates(self, problem: Problem, x0: Floats, t0: float) -> Iterable[tuple[ArrayLike, float]]:
        """Yield (x, eigenvalue), the start first."""


class Change(NamedTuple):
    """One altered setting, in words and as the method that has it."""

    words: str
    method: "Method"


@dataclass(frozen=True, kw_only=True, repr=False)
class Method(ABC):
    """Frozen settings, each declared with `Setting(...).field(default)`, and the iteration that they steer."""

    label: ClassVar[str]
    residual_symbol: ClassVar[str] = "residual"  # what the trace's residual is, for an axis
    step_symbol: ClassVar[str] = "step"  # and its alpha, if it has one
    uses_t0: ClassVar[bool] = False
    must_end_near: ClassVar[bool] = False  # whether a claim fails if the polish has to carry it far
    is_remedy: ClassVar[bool] = False  # whether to try it on a start where another method failed

    def __post_init__(self) -> None:
        check_settings(self)

    def __repr__(self) -> str:
        changed = [each.name for each in dataclasses.fields(self) if getattr(self, each.name) != each.default]
        values = {name: getattr(self, name) for name in changed}
        words = [f"{name}={getattr(value, '__name__', repr(value))}" for name, value in values.items()]
        return f"{type(self).__name__}({', '.join(words)})"

    @property
    def description(self) -> str:
        """The label and the settings that were changed, in words."""
        usual, declared = values_of(type(self)()), settings_of(self)
        changed = [declared[name].in_words(value) for name, value in values_of(self).items() if value != usual[name]]
        return f"{self.label}: {', '.join(changed)}" if changed else self.label

    @abstractmethod
    def advance(self, problem: Problem, starts: Floats) -> Ends:
        """Run each row (x0, t0). A start's result must not depend on the other rows."""

    @abstractmethod
    def follow(self, problem: Problem, start: Floats) -> tuple[Ends, pd.DataFrame]:
        """Run one start exactly as `advance` does, and keep its trace: eigenvalue, x1..xn, residual, and more."""

    @abstractmethod
    def explain(self, problem: Problem, status: Status, trace: pd.DataFrame) -> str:
        """A sentence on a failure that this method reported, with the numbers behind it."""

    def objection(self, problem: Problem) -> str | None:
        """Why the method does not fit this problem, if it does not."""
        return None

    def notes(self, problem: Problem) -> tuple[str, ...]:
        """What the method does to this problem that the user should know."""
        return ()

    def sigma(self, problem: Problem) -> float:
        """The σ by which a start's t0 stands for λ0 = t0² − σ."""
        return 0.0

    def for_another_problem(self) -> "Method":
        """These settings without any that hold for one problem only."""
        return self

    def changes(self) -> list[Change]:
        """Single changes that are worth trying on a failed start."""
        return []
