"""The paper's two first-order rivals: their settings and their words."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from teicp_core.kernels.stopwatch import take_stopwatch
from teicp_core.methods import first_order_loop as loop
from teicp_core.methods.pencil import Pencil
from teicp_core.methods.quotient import ITERATION_LIMIT, QuotientMethod
from teicp_core.methods.run import Status
from teicp_core.methods.settings import Setting
from teicp_core.polynomial import room
from teicp_core.problem import Problem
from teicp_core.tensors import Floats
from teicp_core.text import count, number, subscript

TOLERANCE = Setting(
    "Tolerance ε",
    "Stop when ‖min(x, w)‖ ≤ ε. The point is then polished and verified.",
    low=0, group=ITERATION_LIMIT.group,
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, repr=False)
class FirstOrder(QuotientMethod):
    tol: float = TOLERANCE.field(1e-6)
    max_iter: int = ITERATION_LIMIT.field(10_000)
    rescale: bool = Setting(
        "Rescale the tensors",
        "Iterate on A / max|A| and B / max|B|, so that their scale does not change the run.",
        kind=bool, group=ITERATION_LIMIT.group,
    ).field(True)  # fmt: skip

    @abstractmethod
    def rules(self, problem: Problem) -> loop.Rules: ...

    def pencil(self, problem: Problem) -> Pencil:
        return super().pencil(problem) if self.rescale else Pencil.of(problem, rescale=False)

    def iterate(self, problem: Problem, pencil: Pencil, rows: Floats, tallies: np.ndarray, trace: Floats) -> None:
        rules = self.rules(problem)
        loop.iterate_all(
            pencil, rules, room(2 + problem.n * rules.shifted, problem.n), rows, tallies, trace, take_stopwatch()
        )

    def own_changes(self) -> list[tuple[str, dict[str, Any]]]:
        return [] if self.rescale else [("Rescaling", {"rescale": True})]

    def explain(self, problem: Problem, status: Status, trace: pd.DataFrame) -> str:
        last, steps = trace.iloc[-1], count(len(trace) - 1, "step")
        if status is Status.UNSUITABLE_START:
            x = last["x1" : f"x{problem.n}"].to_numpy()
            if x.min() < loop.OUTSIDE:
                entry = subscript("x", int(x.argmin()) + 1)
                return f"The method works within x ≥ 0, but this start has {entry} = {number(x.min())}."
            return (
                f"The method starts only where A xᵐ > 0, but here A xᵐ / B xᵐ = {number(last.eigenvalue)}. "
                "If λ may have any sign, it starts anywhere."
            )
        if status is Status.DIVERGED:
            return f"The numbers overflowed after {steps}."
        if status is Status.STALLED:
            recent = trace.iloc[-loop.PATIENCE :]
            low, high, least = recent.eigenvalue.min(), recent.eigenvalue.max(), recent.residual.min()
            cause = "The steps overshoot, or circle." if least > 1e-12 else "The tolerance is below rounding error."
            return (
                f"The last {loop.PATIENCE} of {steps} gained nothing: λ stayed between {number(low)} and "
                f"{number(high)}, and ‖min(x, w)‖ at {number(least, 3)} or more. {cause}"
            )
        return (
            f"The limit of {steps} was reached at λ = {number(last.eigenvalue)}, "
            f"with ‖min(x, w)‖ = {number(last.residual, 3)} where {number(self.tol)} is needed."
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class ProjectedPower(FirstOrder):
    """The shifted projected power method, after Chen, Yang and Ye, for symmetric A and B.

    With g and S the gradient and Hessian of λ(x), r = margin − (the least eigenvalue of S), and x becomes
    max(g + r x, 0) at length 1. It climbs, so it finds local maxima of λ(x) and misses the saddles.

    >>> from teicp_core import solve
    >>> round(solve(Problem([[2, -1], [-1, 3]]), [1, 1], method=ProjectedPower()).eigenvalue, 9)
    3.0
    """

    label = "Shifted projected power"
    step_symbol = "1/r<sub>k</sub>"

    margin: float = Setting(
        "Convexity margin τ",
        "The shift r lifts the least eigenvalue of λ(x)'s Hessian to this. A larger τ takes shorter, safer steps.",
        low=0, slider=(0.01, 2.0, 0.01),
    ).field(0.05)  # fmt: skip

    def rules(self, problem: Problem) -> loop.Rules:
        return loop.Rules(True, self.margin, False, -math.inf if problem.any_sign else 0.0, self.tol, self.max_iter)

    def objection(self, problem: Problem) -> str | None:
        if problem.free or problem.symmetric:
            return super().objection(problem)
        return (
            f"{self.label} climbs A xᵐ / B xᵐ, whose maxima are solutions only if A and B are symmetric, "
            "and these are not. Use Newton or path following."
        )

    def own_changes(self) -> list[tuple[str, dict[str, Any]]]:
        margins = [margin for margin in (ProjectedPower.margin, 1.0) if margin != self.margin]
        return [(f"Margin τ = {margin:g}", {"margin": margin}) for margin in margins] + super().own_changes()


@dataclass(frozen=True, kw_only=True, repr=False)
class ScalingProjection(FirstOrder):
    """Scaling and projection, after Ling, He and Qi: scale x to B x^m = 1, and with y = −w take max(x + a|y|y, 0).

    Inside the cone the steps shrink as |y|², so the tail is slow and the tolerance loose. With `safeguard` and
    `rescale` both off it is that formula to the letter.

    >>> from teicp_core import solve
    >>> round(solve(Problem([[2, 1], [0, 3]]), [1, 2], method=ScalingProjection()).eigenvalue, 9)
    3.0
    """

    label = "Scaling and projection"
    step_symbol = "a‖y<sub>k</sub>‖"

    tol: float = TOLERANCE.field(1e-4)
    max_iter: int = ITERATION_LIMIT.field(100_000)
    relaxation: float = Setting(
        "Relaxation factor a",
        "The step is a‖y‖y, with y = −w. A larger a shortens the slow tail, but may overshoot.",
        low=0, slider=(0.05, 8.0, 0.05),
    ).field(1.0)  # fmt: skip
    safeguard: bool = Setting(
        "Cap steps that overshoot",
        "Once a step overshoots, later ones may be only half as long. Without this, many runs swing for ever.",
        kind=bool, group="Direction and step",
    ).field(True)  # fmt: skip

    def rules(self, problem: Problem) -> loop.Rules:
        return loop.Rules(False, self.relaxation, self.safeguard, -math.inf, self.tol, self.max_iter)

    def own_changes(self) -> list[tuple[str, dict[str, Any]]]:
        options = super().own_changes()
        if not self.safeguard:
            options.append(("Capped steps", {"safeguard": True}))
        factors = self.relaxation / 4, self.relaxation * 8
        return options + [(f"Relaxation a = {number(a)}", {"relaxation": a}) for a in factors]
