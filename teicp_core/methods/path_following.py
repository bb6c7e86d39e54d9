"""A homotopy that leads from almost every start to a Pareto eigenpair: its settings and its words."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from teicp_core.kernels.stopwatch import take_stopwatch
from teicp_core.methods import path_loop as loop
from teicp_core.methods.pencil import Pencil
from teicp_core.methods.quotient import ITERATION_LIMIT, MU, TRIALS, QuotientMethod
from teicp_core.methods.run import Status
from teicp_core.methods.settings import Setting
from teicp_core.problem import Problem
from teicp_core.tensors import Floats
from teicp_core.text import count, number


@dataclass(frozen=True, kw_only=True, repr=False)
class PathFollowing(QuotientMethod):
    """Follow the curve x_i ((1 − μ) F_i(x) + μ) = μ x0_i from μ = 1, where x = x0, to a solution at μ = 0.

    The curve can neither leave the simplex nor return to μ = 1, so it needs no luck. Its end may have λ ≤ 0.

    >>> from teicp_core import generate, multistart
    >>> multistart(generate("symmetric", 4, 10), 20, method=PathFollowing()).failures
    {}
    """

    label = "Path following"
    step_symbol = "h<sub>k</sub>"
    is_remedy = True

    max_turn: float = Setting(
        "Sharpest turn θ",
        "A step is halved if the curve's tangent turns by more degrees than this. Less is slower and safer.",
        low=0, high=90, slider=(2.0, 60.0, 1.0),
    ).field(45.0)  # fmt: skip
    inset: float = Setting(
        "Inset δ",
        "Each entry of the start is raised by about this much, so that the curve begins inside the simplex.",
        low=1e-12, high=1, closed="[]", group="Direction and step",
    ).field(1e-4)  # fmt: skip
    tol: float = Setting(
        "Tolerance ε",
        "Stop when μ ≤ ε. The point is then polished and verified.",
        low=1e-100, high=1, closed="[", group=ITERATION_LIMIT.group,
    ).field(1e-8)  # fmt: skip
    max_iter: int = ITERATION_LIMIT.field(5000)

    def iterate(self, problem: Problem, pencil: Pencil, rows: Floats, tallies: np.ndarray, trace: Floats) -> None:
        rules = loop.Rules(self.tol, self.max_iter, math.radians(self.max_turn), self.inset)
        loop.follow_all(pencil, rules, loop.Workspace.of(problem.n), rows, tallies, trace, take_stopwatch())

    def own_columns(self, rows: Floats) -> dict[str, np.ndarray]:
        return super().own_columns(rows) | {"mu": rows[:, MU], "trials": rows[:, TRIALS].astype(int)}

    def explain(self, problem: Problem, status: Status, trace: pd.DataFrame) -> str:
        last, steps = trace.iloc[-1], count(len(trace) - 1, "step")
        place = f"μ = {number(last.mu, 2)}, with ‖min(x, w)‖ = {number(last.residual, 2)}"
        if status is Status.STALLED:
            cause = (
                "Rounding error hides the curve this far down." if last.mu < 1e-9 else "The curve nearly forks here."
            )
            return f"After {steps}, no step longer than {number(loop.SHORTEST_STEP)} held the curve at {place}. {cause}"
        return f"The limit of {steps} was reached at {place}. The path ends at μ = {number(self.tol)}."

    def own_changes(self) -> list[tuple[str, dict[str, Any]]]:
        turn, inset = self.max_turn / 3, 0.1 if self.inset < 0.05 else PathFollowing.inset
        return [
            (f"Turns of at most {number(turn, 3)}°", {"max_turn": turn}),
            (f"Inset δ = {number(inset)}", {"inset": inset}),
        ]
