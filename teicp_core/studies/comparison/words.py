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
    rounded = float(f"{seconds:.2g}")
    unit, size = ("s", 1.0) if rounded >= 1 else ("ms", 1e-3) if rounded >= 1e-3 else ("µs", 1e-6)
    return f"{rounded / size:g} {unit}"
