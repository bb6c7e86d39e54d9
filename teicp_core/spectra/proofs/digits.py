"""How far a listed number may be from the value that it stands for, going by its digits.

A float, or a short number such as 0.5, may have lost trailing zeros. So there are two readings: a narrow one, with as
many digits as its neighbours show, and a wide one, with its own alone.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from teicp_core.formats.number_text import Written
from teicp_core.problem.arrays import Floats

TELLING = 3  # so many significant digits show that a number was rounded, and how
COARSE = 0.02  # a last place above this share of the problem's or the vector's size confirms nothing
FINE = 1e-4  # the share that such a number must meet instead


class Style(NamedTuple):
    """A list is printed to a number of decimals or of significant digits."""

    decimals: int
    digits: int
    is_shown: bool = True


USUAL = Style(4, 4, is_shown=False)  # of a list that has only round numbers


class Leeway(NamedTuple):
    narrow: Floats
    wide: Floats


def style_of(numbers: Sequence[float], otherwise: Style) -> Style:
    """What the longest of these numbers show, if any is long enough."""
    styles = [each for each in map(_own_style, numbers) if each.digits >= TELLING]
    if not styles:
        return otherwise
    return Style(max(each.decimals for each in styles), max(each.digits for each in styles))


def leeway(number: float, style: Style, *, beside: float, size: float) -> tuple[float, float]:
    """Narrow and wide. `beside` is the largest number of its vector, and `size` what counts as large for it.

    >>> leeway(0.5, Style(3, 3), beside=0.5, size=1), leeway(Written("0.50"), Style(3, 3), beside=0.5, size=1)
    ((0.001, 0.05), (0.01, 0.01))
    """
    own = _own_style(number)
    is_spelled_out = isinstance(number, Written) and (own.digits >= TELLING or re.search(r"\.\d\d", repr(number)))
    own_place = _place(own.decimals)
    place = own_place if is_spelled_out else min(own_place, _padded_place(number, own, style))
    narrow = _allowed(place, beside) if place <= COARSE * size else FINE * size
    if own.digits > 1 or is_spelled_out:
        return narrow, max(narrow, _allowed(own_place, beside))
    if own.decimals > 0:  # 0.5 may stand for 0.53
        return narrow, max(narrow, own_place / 2)
    # Nobody rounds to 1 or 20, but a list that shows no style may have only two decimals.
    if style.is_shown and not number:
        return narrow, max(narrow, place)
    return narrow, max(narrow, min(place if style.is_shown else 0.005, size / 10))


def reach(numbers: Floats, leeways: Floats, beside: Floats) -> tuple[Floats, Floats]:
    """What numbers can stand for in the narrow reading. Cutting off makes a short one smaller, but never larger."""
    inward = np.where(leeways > 0.002 * beside, leeways / 2, leeways)
    return numbers - np.where(numbers > 0, inward, leeways), numbers + np.where(numbers < 0, inward, leeways)


def _own_style(number: float) -> Style:
    """Of a float, without the noise in its last bits."""
    spelled = Decimal(repr(number)) if isinstance(number, Written) else Decimal(f"{number:.15g}").normalize()
    _, digits, exponent = spelled.as_tuple()
    return Style(-int(exponent), len(digits))


def _padded_place(number: float, own: Style, style: Style) -> float:
    by_digits = _place(own.decimals + style.digits - own.digits) if number else 0.0
    by_decimals = _place(style.decimals) if own.decimals <= style.decimals or not number else 0.0
    return max(by_digits, by_decimals)


def _place(decimals: int) -> float:
    return float(10.0 ** -np.clip(decimals, -300, 320))


def _allowed(place: float, beside: float) -> float:
    """One unit covers rounding and cutting off. From the fourth digit on, a solver's own error may add another."""
    return 2 * place if beside >= 1000 * place else place
