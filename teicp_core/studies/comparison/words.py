"""Rates, means and times as the short strings of a printed table."""

import math

from teicp_core import text

MISSING = "–"


def rate_words(value: float, low: float, high: float) -> str:
    """Only none and all are written as 0% and 100%.

    >>> rate_words(0.998, 0.9612, 0.9997)
    '99.8% (96–100)'
    """
    if math.isnan(value):
        return MISSING
    share = f"{value:.0%}" if 0.01 <= value <= 0.99 or value in (0, 1) else text.percent(value)
    return f"{share} ({math.floor(100 * low)}–{math.ceil(100 * high)})"


def mean_words(value: float) -> str:
    return MISSING if math.isnan(value) else f"{value:,.{1 if value < 100 else 0}f}"


def time_words(seconds: float) -> str:
    """
    >>> time_words(0.00123), time_words(250)
    ('1.2 ms', '250 s')
    """
    if math.isnan(seconds):
        return MISSING
    unit, size = _unit(seconds)
    return f"{_two_digits(seconds / size)} {unit}"


def time_interval_words(seconds: float, low: float, high: float) -> str:
    """
    >>> time_interval_words(0.00123, 0.00081, 0.00187)
    '1.2 ms (0.81–1.9)'
    """
    if math.isnan(seconds):
        return MISSING
    ends = "–".join(_two_digits(each / _unit(seconds)[1]) for each in (low, high))
    return f"{time_words(seconds)} ({ends if high < math.inf else 'no interval'})"


def _unit(seconds: float) -> tuple[str, float]:
    rounded = float(_two_digits(seconds))
    return ("s", 1.0) if rounded >= 1 else ("ms", 1e-3) if rounded >= 1e-3 else ("µs", 1e-6)


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"
