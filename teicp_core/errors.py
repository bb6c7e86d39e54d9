"""The errors that users are meant to read, and the checks that raise them."""

import math
import sys
from collections.abc import Collection
from numbers import Integral, Real


class InputError(ValueError):
    """Bad input. The message names the cause, in plain text."""


class Cancelled(Exception):
    """A study stopped because its `cancel` event was set."""


def brief(value: object, most: int = 60) -> str:
    """A value for a message. It may come from a file, and be of any length."""
    words = value if isinstance(value, str) else repr(value)
    cut = words[:most] + "…" * (len(words) > most)
    return repr(cut) if isinstance(value, str) else cut


def check_number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, *, closed: str = ""
) -> float:
    """A finite number between low and high; `closed` holds "[" or "]" for each end that is allowed."""
    is_huge = isinstance(value, int) and abs(value) > sys.float_info.max
    if isinstance(value, bool) or not isinstance(value, Real) or is_huge or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {brief(value)}.")
    number = float(value)
    above = number >= low if "[" in closed else number > low
    below = number <= high if "]" in closed else number < high
    if not (above and below):
        interval = f"{'[' if '[' in closed else '('}{low:g}, {high:g}{']' if ']' in closed else ')'}"
        raise InputError(f"{name} must lie in {interval}, not {number:g}.")
    return number


def check_count(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {brief(value)}.")
    return int(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {brief(value)}.")
    return value
