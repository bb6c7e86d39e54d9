"""Methods that move x alone, in x ≥ 0, and take the Rayleigh quotient λ(x) = A x^m / B x^m as their eigenvalue."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from teicp_core import text
from teicp_core.kernels.jit import kernel
from teicp_core.kernels.linalg import add_to_row, copy, dot
from teicp_core.limits import MAX_ITERATIONS
from teicp_core.methods.halt import check_halt
from teicp_core.methods.method import Change, Ends, Method, trace_frame
from teicp_core.methods.pencil import Pencil, apply_apart, move_slopes
from teicp_core.methods.settings import Setting
from teicp_core.problem import Problem
from teicp_core.tensors import Floats

# A row of the trace: these columns, then x. Only a path has the last two.
EIGENVALUE, RESIDUAL, ALPHA, MU, TRIALS = range(5)
SCALARS = 5

ITERATION_LIMIT = Setting(
    "Iteration limit",
    "A run gives up after this many steps.",
    kind=int, low=0, high=MAX_ITERATIONS, group="Stopping and scale",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, repr=False)
class QuotientMethod(Method):
    """What lies between such a method's compiled loop and its callers."""

    residual_symbol = "‖min(x<sub>k</sub>, w<sub>k</sub>)‖"

    @abstractmethod
    def iterate(self, problem: Problem, pencil: Pencil, rows: Floats, tallies: np.ndarray, trace: Floats) -> None:
        """Turn each row from a start's into its last iterate's, and fill in (code, nit, nfev, njev)."""

    @abstractmethod
    def own_changes(self) -> list[tuple[str, dict[str, Any]]]:
        """The method's `changes`, as words and settings."""

    def pencil(self, problem: Problem) -> Pencil:
        """A / max|A| and B / max|B|, so that their scale has no say."""
        return Pencil.of(problem)._replace(
            a_factor=1 / problem.a_size, a_size=1.0, b_factor=1 / problem.b_size, b_size=1.0
        )

    def own_columns(self, rows: Floats) -> dict[str, np.ndarray]:
        return {"alpha": rows[:, ALPHA]}

    def advance(self, problem: Problem, starts: Floats) -> Ends:
        return self._run(problem, starts, np.empty((0, 0)))

    def follow(self, problem: Problem, start: Floats) -> tuple[Ends, pd.DataFrame]:
        # Left unwritten, the rows that a short run does not reach cost no memory.
        trace = np.empty((vars(self)["max_iter"] + 1, SCALARS + problem.n))
        ends = self._run(problem, start[None], trace)
        rows = trace[: ends.nit[0] + 1]
        eigenvalues = rows[:, EIGENVALUE] * self.pencil(problem).eigenvalue_unit
        return ends, trace_frame(
            eigenvalues, rows[:, SCALARS:], {"residual": rows[:, RESIDUAL]} | self.own_columns(rows)
        )

    def _run(self, problem: Problem, starts: Floats, trace: Floats) -> Ends:
        pencil, rows = self.pencil(problem), np.zeros((len(starts), SCALARS + problem.n))
        rows[:, SCALARS:] = starts[:, :-1]
        tallies = np.zeros((len(starts), 5), np.int64)
        self.iterate(problem, pencil, rows, tallies, trace)
        check_halt()
        codes, *counts = tallies.T
        return Ends(codes, rows[:, SCALARS:], rows[:, EIGENVALUE] * pencil.eigenvalue_unit, rows[:, RESIDUAL], *counts)

    def objection(self, problem: Problem) -> str | None:
        if not problem.free:
            return None
        free = text.index_set(problem.free)
        return f"{self.label} keeps all of x ≥ 0, but the indices {free} (counting from 1) are free. Use Newton."

    def changes(self) -> list[Change]:
        options, now, usual = self.own_changes(), vars(self), vars(type(self)())
        if now["max_iter"] < MAX_ITERATIONS:
            limit = min(max(10 * now["max_iter"], usual["max_iter"]), MAX_ITERATIONS)
            options.append((f"Up to {limit:,} iterations", {"max_iter": limit}))
        if now["tol"] != usual["tol"]:
            options.append((f"Tolerance {text.number(usual['tol'])}", {"tol": usual["tol"]}))
        return [Change(words, replace(self, **setting)) for words, setting in options]


@kernel()
def evaluate_quotient(pencil: Pencil, row: Floats, slopes: bool) -> None:
    """Scale the row's x to length 1, and set its λ(x) and |min(x, w)|. Leave w in pencil.F.

    `differentiate_quotient` can follow only with `slopes`.
    """
    n, x, w = pencil.n, row[SCALARS:], pencil.F
    length = math.sqrt(dot(x, x, n))
    if abs(length - 1.0) > 1e-15:
        for i in range(n):
            x[i] /= length
    apply_apart(pencil, x, slopes)
    eigenvalue, squares = -dot(x, w, n) / dot(x, pencil.Bx, n), 0.0
    for i in range(n):
        w[i] += eigenvalue * pencil.Bx[i]
        error = x[i] if x[i] < w[i] else w[i]  # and so NaN if w is
        squares += error * error
    row[EIGENVALUE], row[RESIDUAL] = eigenvalue, math.sqrt(squares)


@kernel(inline=True)
def differentiate_quotient(pencil: Pencil, row: Floats, gradient: Floats) -> None:
    """Set ∇λ, and pencil.JF to the derivative of w = F(x, λ(x)), at the row that was evaluated last."""
    n, x, JF = pencil.n, row[SCALARS:], pencil.JF
    move_slopes(pencil, x, row[EIGENVALUE])
    below = dot(x, pencil.Bx, n)
    for j in range(n):
        gradient[j] = -(pencil.F[j] + dot(x, JF[j], n)) / below  # from the derivative of x·F(x, λ(x)) = 0
        add_to_row(JF, j, gradient[j], pencil.Bx)


@kernel(inline=True)
def record(row: Floats, trace: Floats, k: int) -> None:
    """A trace with no rows is not written."""
    if len(trace):
        copy(row, trace[k])
