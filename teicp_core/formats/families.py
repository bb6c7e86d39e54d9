"""A tensor typed with a letter in it. For each s, that number takes its place, and the text is read as usual."""

import re
from dataclasses import dataclass, field
from typing import Any

from teicp_core.errors import InputError, brief
from teicp_core.formats.notation.formula import constant
from teicp_core.formats.reader import read_b, read_tensor
from teicp_core.formats.registry import identify
from teicp_core.formats.request import Request, decode, line_at
from teicp_core.formats.sources import contents
from teicp_core.limits import MAX_FAMILY_ENTRIES, MAX_FORMULA_LENGTH
from teicp_core.problem import Problem
from teicp_core.problem.family import Family

LETTERS = "stcdfghpqruv"  # the others are indices, variables, sizes, names of tensors, or Euler's number
CELL = re.compile(r"[^\s,;]+")


def places_of(letter: str) -> re.Pattern[str]:
    """Where it stands alone or before a variable, as in 4sx1^2, and not within a word or in a comment."""
    return re.compile(rf"(?m)(^\s*(?:#|%|//).*)|(?<![A-Za-z\\_'’]){letter}(?=x[\d_(\[]|[^\w'’]|$)")


def letter_in(text: str) -> str | None:
    """The parameter of a text that has one."""
    return next((each for each in LETTERS if any(not found[1] for found in places_of(each).finditer(text))), None)


@dataclass(frozen=True, eq=False)
class Typed:
    """`reading` has options of `read_tensor`, and `fields` those of `Problem`. A B in the text comes first."""

    text: str
    letter: str
    reading: dict[str, Any] = field(default_factory=dict)
    fields: dict[str, Any] = field(default_factory=dict)

    def __call__(self, s: float) -> Problem:
        number = f"({s!r}+0)"  # a plain number in brackets would pass for an equation's tag
        written = places_of(self.letter).sub(lambda found: found[1] or number, self.text)
        options: dict[str, Any] = self.reading | {"max_entries": MAX_FAMILY_ENTRIES}
        try:
            if identify(Request(data=written.encode())).label == "table":  # whose cells hold no arithmetic
                written = CELL.sub(lambda cell: _value(cell, number), written)
            data = written.encode()
            a = read_tensor(data, **options)
            b = read_b(data, a.partner, a.tensor, **options).tensor if a.partner else a.identity
        except InputError as error:
            raise InputError(str(error).replace(number, self.letter)) from None
        fields: dict[str, Any] = self.fields | ({} if b is None else {"B": b})
        return Problem(a.tensor, **fields)


def _value(cell: re.Match[str], number: str) -> str:
    return repr(constant(cell[0], line_at(cell.string, cell.start()))) if number in cell[0] else cell[0]


def read_family(
    source: Any,
    interval: tuple[float, float],
    *,
    letter: str | None = None,
    B: Any = "z",
    free: tuple[int, ...] = (),
    convention: str = "lambdaB-A",
    **options: Any,
) -> Family:
    """Read a polynomial, a formula, a matrix or a list of entries with a letter in it, from a path, bytes or a file.

    The `options` are those of `read_tensor`. The text is parsed, and never run.

    >>> read_family(b"x1^2 + 2s x1 x2 + cos(s) x2^2", (0, 1)).at(0).A
    array([[1., 0.],
           [0., 1.]])
    """
    text = decode(contents(source, MAX_FAMILY_ENTRIES))
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"The text is too long for a family: the limit is {MAX_FORMULA_LENGTH:,} characters.")
    if letter is not None and letter not in tuple(LETTERS):
        raise InputError(f"The parameter must be one of the letters {', '.join(LETTERS)}, not {brief(letter)}.")
    chosen = letter or letter_in(text)
    if chosen is None or all(found[1] for found in places_of(chosen).finditer(text)):
        raise InputError(f"The text has no parameter. Write the letter {letter or 's'} where a number should vary.")
    return Family(Typed(text, chosen, options, {"B": B, "free": free, "convention": convention}), interval)
