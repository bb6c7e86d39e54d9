"""Starts (x0, t0): checking them, drawing them, and choosing t0."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from teicp_core.errors import InputError, check_choice, check_count, check_number
from teicp_core.kernels.pencil import rayleigh_quotients
from teicp_core.limits import MAX_SEED, MAX_START_NUMBERS, MAX_STARTS
from teicp_core.methods.method import Method
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats, as_real

SAMPLINGS = {"paper": "As in the paper", "simplex": "Evenly on the simplex"}
LEAST_T0 = 1e-3  # in units of `Problem.t_unit`; t0 = 0 would never move
BLOCK = 2**15  # numbers at a time, so that temporaries stay in the cache

T0 = float | str | None  # a number; None to follow x0; "auto" for 1, or `Problem.t_unit` at extreme scales


def unit_rows(points: Floats) -> Floats:
    """Each row at length 1. A row that has it to rounding keeps its bits, so that a replay is exact."""
    if not (is_nonzero := points.any(axis=1)).all():
        which = f"Start {is_nonzero.argmin() + 1} has x0 = 0" if len(points) > 1 else "The start x0 is zero"
        raise InputError(f"{which}, which cannot be scaled to length 1.")
    rows, step = np.empty(points.shape), BLOCK // points.shape[1] + 1
    for first in range(0, len(points), step):
        rows[first : first + step] = _unit_block(points[first : first + step])
    return rows


def _unit_block(points: Floats) -> Floats:
    exponents = np.frexp(np.abs(points).max(axis=1, keepdims=True))[1]
    tame = np.ascontiguousarray(np.ldexp(points, -exponents))
    lengths = np.sqrt((tame * tame).sum(axis=1, keepdims=True))
    is_unit = np.abs(np.ldexp(lengths, exponents.clip(-64, 64)) - 1) <= 1e-14
    return np.where(is_unit, points, tame / lengths)


def parse_point(problem: Problem, words: str, name: str = "x0") -> tuple[float, ...]:
    """A typed point, such as "(1, 0.5, 2/3)"."""
    entries = parse_numbers(words, name)
    if len(entries) != problem.n:
        raise InputError(f"{name} needs n = {problem.n} numbers, but {len(entries)} were given.")
    if not any(entries):
        raise InputError(f"{name} is zero, which cannot be scaled to length 1.")
    return tuple(entries)


def parse_numbers(words: str, name: str) -> list[float]:
    return [parse_number(word, name) for word in re.findall(r"[^\s,;()\[\]]+", words)]


def parse_number(word: str, name: str) -> float:
    above, _, below = word.replace("−", "-").partition("/")
    try:
        value = float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{name} holds {word[:30]!r}, which is not a number.") from None
    return check_number(name, value)


def resolve_t0(problem: Problem, t0: T0) -> float | None:
    if t0 is None:
        return None
    return problem.t_unit if isinstance(t0, str) and t0 == "auto" else check_number("t0", t0)


def with_t0(problem: Problem, method: Method, points: Floats, t0: T0) -> Floats:
    """Rows (x0, t0) from rows x0."""
    starts = np.empty((len(points), problem.n + 1))
    starts[:, :-1] = x0 = unit_rows(points)
    if (constant := resolve_t0(problem, t0)) is not None:
        starts[:, -1] = constant
    else:
        quotients = np.nan_to_num(rayleigh_quotients(problem, x0), posinf=0.0, neginf=0.0)
        squares = problem.sign * quotients + method.sigma(problem)
        starts[:, -1] = np.maximum(np.sqrt(np.abs(squares)), LEAST_T0 * problem.t_unit)
    return starts


def check_size(problem: Problem, count: object, name: str = "starts") -> int:
    return check_count(name, count, 1, min(MAX_STARTS, MAX_START_NUMBERS // (problem.n + 1)))


def draw(problem: Problem, method: Method, count: object, seed: int, sampling: str, t0: T0) -> Floats:
    """Seeded starts. More of them begin with the same ones."""
    shape = check_size(problem, count), problem.n
    for_x, for_t, for_signs = np.random.default_rng(check_count("seed", seed, 0, MAX_SEED)).spawn(3)
    as_in_paper = check_choice("sampling", sampling, SAMPLINGS) == "paper"
    points = 1.0 - for_x.random(shape) if as_in_paper else for_x.standard_exponential(shape)
    points[:, problem.free_mask] *= np.sign(for_signs.random((shape[0], len(problem.free))) - 0.5)
    starts = with_t0(problem, method, points, t0)
    if as_in_paper and t0 == "auto":
        starts[:, -1] *= for_t.standard_normal(shape[0])
    return starts


def given(problem: Problem, starts: ArrayLike) -> Floats:
    rows = as_real(starts, "starts")
    if rows.ndim != 2 or rows.shape[1] != problem.n + 1:
        raise InputError(
            f"starts must be a count, or rows (x0, t0) of n + 1 = {problem.n + 1} numbers; its shape is {rows.shape}."
        )
    check_size(problem, len(rows), "The number of starts")
    rows[:, :-1] = unit_rows(rows[:, :-1])
    return rows


def start_settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments that made some starts, as an export states them."""
    origin = dict(arguments)
    if "t0" in origin:
        t0 = origin.pop("t0")
        origin["t0_rule"] = "follow" if t0 is None else t0 if isinstance(t0, str) else float(t0)
    if "corners" in origin:
        origin["corners"] = [each + 1 if isinstance(each, int) else list(each) for each in origin["corners"]]
    if "window" in origin:
        origin["window"] = list(origin["window"])
    return origin
