"""How much work a spectrum is: its supports, the roots on each, and the limits."""

from itertools import combinations

import numpy as np

from teicp_core.errors import InputError
from teicp_core.limits import MAX_PATHS, MAX_SPECTRUM_N, MAX_SUPPORTS
from teicp_core.problem import Problem, check_problem

Support = tuple[int, ...]


def count_roots(problem: Problem, size: int) -> int:
    """The complex eigenvectors of a generic problem of this kind on a support of this size."""
    degree = problem.order - 1
    if problem.b_kind == "z" and degree > 1:
        return (degree**size - 1) // (degree - 1)
    return size * degree ** (size - 1)


def count_paths(problem: Problem) -> int:
    """The roots on all supports together: the paths to track, or for a matrix the eigenpairs to examine.

    >>> count_paths(Problem([[2, 1], [1, 2]]))
    4
    """
    check_problem(problem)
    degree, free = problem.order - 1, len(problem.free)
    signed = problem.n - free
    # The binomial theorem sums degree^size over the supports, and its derivative sums size * degree^(size - 1).
    powers = degree**free * (degree + 1) ** signed
    if problem.b_kind == "z" and degree > 1:
        return (powers - 2**signed) // (degree - 1)
    return free * powers // degree + signed * powers // (degree + 1)


def check_size(problem: Problem) -> None:
    """Refuse a problem whose spectrum is past a limit."""
    check_problem(problem)
    signed = problem.n - len(problem.free)
    if 2**signed > MAX_SUPPORTS:
        excess = f"it has about 2^{signed} supports, and the limit is {MAX_SUPPORTS:,}"
    elif problem.n > MAX_SPECTRUM_N:
        excess = f"n is {problem.n:,}, and the limit is {MAX_SPECTRUM_N}"
    elif count_paths(problem) > MAX_PATHS:
        excess = f"it has {count_paths(problem):,} paths, and the limit is {MAX_PATHS:,}"
    else:
        return
    raise InputError(f"This problem is too large to find every solution: {excess}. Run from many starts instead.")


def support_of(problem: Problem, x: np.ndarray) -> Support:
    return tuple(np.flatnonzero((x != 0) | problem.free_mask).tolist())


def list_supports(problem: Problem) -> list[Support]:
    """The smallest first. Each holds all the free indices, where x may still be 0."""
    signed = sorted(set(range(problem.n)) - set(problem.free))
    choices = (chosen for size in range(len(signed) + 1) for chosen in combinations(signed, size))
    return [tuple(sorted(chosen + problem.free)) for chosen in choices if chosen or problem.free]
