"""Someone's list of eigenpairs, matched to the proved solutions as far as its digits go."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy

from teicp_core.errors import InputError, brief
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats, as_real
from teicp_core.solutions.solution import Solution

LEAST_DIGITS = 4  # a list of round numbers is taken to have so many
CLOSEST = 1e-6  # relative. A solver's output has more digits than it has accuracy
LAST_PLACES = 2.0  # by how many units in its last place a printed number may be off

Verdict = Literal["true", "repeated", "false", "undecided"]


class Claim(NamedTuple):
    """A pair as it was given. `solution` is the index of the proved solution that it stands for."""

    eigenvalue: float
    x: Floats
    verdict: Verdict
    solution: int | None


class Listed:
    """The pairs, with each x at length 1, and how far each number may be from the one that it stands for."""

    def __init__(self, problem: Problem, pairs: Iterable[Any]) -> None:
        if isinstance(pairs, str) or not np.iterable(pairs):
            raise InputError(f"solutions must be a list of pairs (eigenvalue, x), not {brief(pairs)}.")
        checked = [_checked(problem, pair, number) for number, pair in enumerate(pairs, 1)]
        self.problem, self.eigenvalues = problem, np.array([value for value, _ in checked])
        self.given = np.array([x for _, x in checked]).reshape(-1, problem.n)
        lengths = np.linalg.norm(self.given, axis=1, keepdims=True)
        self.x, errors = self.given / lengths, _rounding(self.given) / lengths
        self.x_errors = errors + np.abs(self.x) * (np.abs(self.x) * errors).sum(axis=1, keepdims=True) + CLOSEST
        self.eigenvalue_errors = _rounding(self.eigenvalues)

    def judge(self, solutions: Sequence[Solution], open_boxes: Sequence[tuple[Floats, Floats]]) -> list[Claim]:
        """Two solutions may agree to all the digits given, so each claim takes a different one where it can."""
        misfits = np.array([self._misfits(each) for each in solutions]).reshape(len(solutions), len(self.x)).T
        rows, columns = scipy.optimize.linear_sum_assignment(np.where(misfits <= 1, misfits, 1e6))
        matches = {int(k): int(j) for k, j in zip(rows, columns, strict=True) if misfits[k, j] <= 1}
        claims = []
        for k, (value, x) in enumerate(zip(self.eigenvalues.tolist(), self.given, strict=True)):
            if k in matches:
                claims.append(Claim(value, x, "true", matches[k]))
            elif (misfits[k] <= 1).any():
                claims.append(Claim(value, x, "repeated", int(misfits[k].argmin())))
            else:
                claims.append(Claim(value, x, "undecided" if self._may_lie_in(k, open_boxes) else "false", None))
        return claims

    def _misfits(self, solution: Solution) -> Floats:
        """For each pair, in units of what its digits allow."""
        scale = self.problem.rows_at(solution.x, solution.eigenvalue).eigenvalue_scale
        allowed = np.minimum(self.eigenvalue_errors, 0.02 * scale) + CLOSEST * scale + np.finfo(float).tiny
        mirrored = self.problem.backward_error(-solution.x, solution.eigenvalue) <= self.problem.tolerance
        by_x = [(np.abs(self.x - sign * solution.x) / self.x_errors).max(axis=1) for sign in (1, -1)[: 1 + mirrored]]
        with np.errstate(over="ignore"):
            return np.maximum(np.abs(self.eigenvalues - solution.eigenvalue) / allowed, np.min(by_x, axis=0))

    def _may_lie_in(self, k: int, boxes: Sequence[tuple[Floats, Floats]]) -> bool:
        """The boxes hold points with Σ|x_i| = 1."""
        x = self.x[k] / np.abs(self.x[k]).sum()
        reach = 2 * (self.x_errors[k] + self.x_errors[k].sum())
        return any((low - reach <= x).all() and (x <= high + reach).all() for low, high in boxes)


def _checked(problem: Problem, pair: Any, number: int) -> tuple[float, Floats]:
    try:
        value, x = (pair.eigenvalue, pair.x) if hasattr(pair, "eigenvalue") else pair
    except (TypeError, ValueError):
        raise InputError(f"Solution {number} must be a pair (eigenvalue, x), not {brief(pair)}.") from None
    eigenvalue = as_real(value, f"The eigenvalue of solution {number}")
    if eigenvalue.ndim:
        raise InputError(f"Solution {number} must begin with its eigenvalue, which is one number, and end with x.")
    point = problem.as_point(x, f"x of solution {number}")
    if not point.any():
        raise InputError(f"x of solution {number} is 0, and an eigenvector cannot be.")
    return float(eigenvalue), point


def _rounding(values: Floats) -> Floats:
    """A list is printed to a number of decimals or of significant digits. Its longest numbers show how many."""
    printed = [Decimal(repr(each)).normalize().as_tuple() for each in values.ravel().tolist() if each]
    if sum(3 <= len(each.digits) <= 8 for each in printed) >= max(sum(len(each.digits) > 12 for each in printed), 1):
        printed = [each for each in printed if len(each.digits) <= 12]  # a fraction, such as 1/3, in a rounded list
    decimals = max([LEAST_DIGITS, *(-int(each.exponent) for each in printed)])
    digits = max([LEAST_DIGITS, *(len(each.digits) for each in printed)])
    leading = np.floor(np.log10(np.abs(values), out=np.full(values.shape, -300.0), where=values != 0))
    return LAST_PLACES * 10.0 ** np.maximum(-min(decimals, 300), leading - digits + 1)
