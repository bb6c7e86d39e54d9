"""A start from which a method reaches a given solution."""

import numpy as np

from teicp_core.methods.method import Method
from teicp_core.methods.starts import T0
from teicp_core.problem import Problem
from teicp_core.solutions.run import solve
from teicp_core.solutions.solution import Solution

DISTANCES = (0.3, 0.1, 0.02, 1e-3, 0.0)


def start_that_reaches(
    problem: Problem, method: Method, solution: Solution, t0: T0
) -> tuple[tuple[float, ...], T0] | None:
    """x0 and t0. It prefers the t0 that is given, and a start that is far enough away to show a path."""
    inward = np.linspace(1.0, 1.5, problem.n) * np.where(solution.x < 0, -1, 1) / problem.n
    for own_t0 in dict.fromkeys([t0, None]):
        for distance in DISTANCES:
            x0 = solution.x + distance * inward
            run = solve(problem, x0, own_t0, method=method)
            if run.success and abs(run.x @ solution.x) > 1 - 1e-9:
                return tuple(x0.tolist()), own_t0
    return None
