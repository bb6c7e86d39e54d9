"""A user's NCP function: checked, and compiled on its own, so that the cached Newton loop calls it by its address."""

import inspect
import itertools
import math
import re
import reprlib
from collections.abc import Callable
from functools import cache
from types import CellType, FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from teicp_core.errors import InputError
from teicp_core.kernels.numba_internals import cloudpickle
from teicp_core.methods.newton.ncp import FAULT_A, FAULT_B, FAULT_SIZE, Reformulation
from teicp_core.methods.own import blame
from teicp_core.problem.arrays import Floats
from teicp_core.text import number

NcpFunction = Callable[[float, float], tuple[float, float, float]]

KINK = 1e-100  # this near to (0, 0), squares underflow
BESIDE_KINK = -1e-9
ZERO = 1e-5  # for φ on the axes, with room for a smoothed function
PROBES = [point for point in itertools.product((0.0, 1.0, -1.0, 0.3, 2.5), repeat=2) if any(point)]
SMOOTH_PROBES = list(itertools.product((0.83, -0.41), (0.57, -1.29)))


class Compiled(NamedTuple):
    callback: Any  # void(a, b, out), as `Reformulation.out` describes
    values: list[tuple[float, ...]]  # at the probes, when it was compiled
    notes: tuple[str, ...]


_compiled: dict[NcpFunction, Compiled] = {}


def name_of(function: NcpFunction) -> str:
    return getattr(function, "__name__", type(function).__name__)


def check(function: NcpFunction) -> None:
    """Refuse what is visibly no NCP function, and compile what is new."""
    if not isinstance(inspect.unwrap(function), FunctionType):
        raise InputError(f"ncp must be a function made by def or lambda, not a {type(function).__name__}.")
    values = [_evaluate(function, a, b) for a, b in PROBES + SMOOTH_PROBES]
    for (a, b), (value, *_) in zip(PROBES, values, strict=False):
        if abs(value) > ZERO if min(a, b) == 0 else value == 0:
            raise InputError(
                f"{name_of(function)} is no NCP function: φ{_point(a, b)} = {number(value)}, "
                "but φ must be 0 exactly where a ≥ 0, b ≥ 0 and ab = 0."
            )
    # The compiler freezes global variables, so a function whose values have changed is compiled again.
    if function not in _compiled or _compiled[function].values != values:
        notes = *_kink_notes(function), *_slope_notes(function)
        _compiled[function] = Compiled(_compile(function), values, notes)


def compiled(function: NcpFunction) -> Compiled:
    return _compiled[function]


def raise_fault(function: NcpFunction | None, form: Reformulation) -> None:
    """Compiled code can only note where the function failed. Calling it there in Python tells why."""
    if function is None or math.isinf(form.out[FAULT_SIZE]):
        return
    a, b = form.out[FAULT_A], form.out[FAULT_B]
    try:
        _evaluate(function, a, b)
    except InputError as error:
        if not isinstance(error.__cause__, OverflowError | FloatingPointError):  # an overflow is the iterate's doing
            raise
    else:
        raise InputError(f"The NCP function {name_of(function)} fails at {_point(a, b)}, but only when compiled.")


@cache
def unpickle(data: bytes) -> NcpFunction:
    """One function for all the chunks that a worker gets, so that it compiles once."""
    return cloudpickle.loads(data)


def _point(a: float, b: float) -> str:
    return f"({number(a)}, {number(b)})"


def _evaluate(function: NcpFunction, a: Any, b: Any) -> tuple[float, ...]:
    who = f"At (a, b) = {_point(a, b)}, the NCP function {name_of(function)}"
    try:
        with np.errstate(all="ignore", over="raise"):
            result = function(a, b)
    except Exception as error:
        raise InputError(blame(who, error)) from error
    is_triple = isinstance(result, tuple | list | np.ndarray) and np.shape(np.array(result, object)) == (3,)
    if not (is_triple and all(isinstance(each, int | float | np.integer | np.floating | np.bool_) for each in result)):
        raise InputError(f"{who} returned {reprlib.repr(result)}. It must return three numbers: φ, ∂φ/∂a and ∂φ/∂b.")
    values = tuple(map(float, result))
    if not all(map(math.isfinite, values)):
        raise InputError(f"{who} returned {values}. All must be finite: at a kink, give the slopes of either side.")
    return values


def _kink_notes(function: NcpFunction) -> list[str]:
    try:
        value = _evaluate(function, 0.0, 0.0)[0]
    except InputError as error:
        _evaluate(function, BESIDE_KINK, BESIDE_KINK)
        cause = f"raises {type(error.__cause__).__name__}" if error.__cause__ else "is not finite"
        return [f"{name_of(function)} {cause} at the kink (0, 0), so its limit along a = b < 0 is used there."]
    if abs(value) > ZERO:
        raise InputError(f"{name_of(function)} is no NCP function: φ(0, 0) = {number(value)}, but it must be 0.")
    return []


def _slope_notes(function: NcpFunction, h: float = 1e-6) -> list[str]:
    """Only a note, because an inexact Jacobian may be the very thing under study."""
    for (a, b), (i, da, db) in itertools.product(SMOOTH_PROBES, [(1, h, 0.0), (2, 0.0, h)]):
        given = _evaluate(function, a, b)[i]
        measured = (_evaluate(function, a + da, b + db)[0] - _evaluate(function, a - da, b - db)[0]) / (2 * h)
        if not math.isclose(given, measured, rel_tol=1e-3, abs_tol=1e-4):
            return [
                f"Check the derivatives of {name_of(function)}: at {_point(a, b)} it gives "
                f"∂φ/∂{'ab'[i - 1]} = {number(given)}, but differences of φ give {number(measured)}."
            ]
    return []


def _compile(function: NcpFunction) -> Any:
    jitted = _with_helpers(function, {}) if isinstance(function, FunctionType) else function

    @numba.njit
    def attempt(a: float, b: float, out: Floats) -> bool:
        try:
            out[0], out[1], out[2] = jitted(a, b)
        except Exception:
            out[0] = out[1] = out[2] = math.nan
        return math.isfinite(out[0] + out[1] + out[2])

    def callback(a: float, b: float, out: Floats) -> None:
        if attempt(a, b, out):
            return
        size = abs(a) + abs(b)
        if size < KINK and attempt(BESIDE_KINK, BESIDE_KINK, out):
            out[0] = 0.0
        elif size < out[FAULT_SIZE]:  # the smallest point is the least likely to be a mere overflow
            out[FAULT_SIZE], out[FAULT_A], out[FAULT_B] = size, a, b

    try:
        jitted(1.0, 1.0)  # alone first, so that an error is about the user's lines
        return numba.cfunc(types.void(types.float64, types.float64, types.CPointer(types.float64)))(callback)
    except Exception as error:
        raise InputError(
            f"The NCP function {name_of(function)} cannot be compiled{_compiler_says(error)}. It may use numbers, "
            "most scalar functions of math and NumPy, and helper functions that it calls by their bare names."
        ) from error


def _with_helpers(function: FunctionType, done: dict[FunctionType, Any]) -> Any:
    """A compiled copy that sees compiled copies of the functions that it calls. The user's module is untouched."""

    def convert(value: Any) -> Any:
        is_helper = isinstance(value, FunctionType) and not (value.__module__ or "").startswith(("numpy", "numba"))
        return _with_helpers(value, done) if is_helper else value

    if function not in done:
        names, cells = dict(function.__globals__), tuple(CellType() for _ in function.__closure__ or ())
        copy = FunctionType(function.__code__, names, function.__name__, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        done[function] = numba.njit(copy, error_model="numpy", boundscheck=True)
        names.update({name: convert(names[name]) for name in function.__code__.co_names if name in names})
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = convert(original.cell_contents)
    return done[function]


def _compiler_says(error: Exception) -> str:
    """The place and the cause, out of numba's many lines."""
    report = re.sub(r"\x1b\[[\d;]*m| from '[^']*'(?=>)", "", str(error))  # colours, and where modules live
    causes = [line.strip() for line in report.splitlines() if line.strip() and not line.startswith("Failed in")]
    place = re.search(r'File "(?:[^"]*[/\\])?([^"]+)", line (\d+)', report)
    where = f" at {place[1]}, line {place[2]}" if place else ""
    return f"{where}: {causes[0][:200].rstrip('.:') if causes else type(error).__name__}"
