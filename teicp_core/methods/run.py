"""What became of a start: its status, and the whole run."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

import pandas as pd

from teicp_core import text
from teicp_core.errors import InputError
from teicp_core.kernels import codes
from teicp_core.problem import Problem
from teicp_core.tensors import Floats

if TYPE_CHECKING:
    from teicp_core.methods.method import Method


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


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """One start, followed to its end.

    `eigenvalue`, `x` and `w` are the polished pair if one was verified, and otherwise the last iterate.
    `trace` has a row for each iterate, the start first, and leaves out the polish.
    """

    problem: Problem
    method: "Method"
    start: Floats  # (x0, t0)
    status: Status
    message: str
    eigenvalue: float
    x: Floats
    w: Floats
    residual: float
    regular: bool  # whether the polish found the pair isolated, and known to rounding
    nit: int
    nfev: int
    njev: int
    trace: pd.DataFrame
    notes: tuple[str, ...]  # what the method did to the problem, such as rescaling it

    @property
    def success(self) -> bool:
        return self.status is Status.CONVERGED

    @property
    def iterates(self) -> Floats:
        """x_k, a row for each k."""
        return self.trace[[f"x{i + 1}" for i in range(self.problem.n)]].to_numpy()

    def __repr__(self) -> str:
        fields = {
            "status": self.status.value,
            "message": " ".join([self.message, *self.notes]),
            "eigenvalue": text.number(self.eigenvalue, 10),
            "x": text.vector(self.x),
            "w": text.vector(self.w),
            "nit": f"{self.nit} (nfev {self.nfev}, njev {self.njev})",
        }
        return "\n".join(f"{name:>10}: {value}" for name, value in fields.items())


def check_run(run: object) -> None:
    if not isinstance(run, Run):
        raise InputError(f"run must be a result of solve, or study.run(i), not {type(run).__name__}.")
