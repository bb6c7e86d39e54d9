"""The values of s at which a series is compared with its family, since a narrow bump could lie between its nodes."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from teicp_core.errors import InputError
from teicp_core.formats.families import Typed
from teicp_core.formats.notation.formula import Tree, evaluate, names_in, parse, walk
from teicp_core.problem.arrays import Floats
from teicp_core.problem.family import Family, Linear

EVEN = (np.arange(256) + 0.47) / 256  # shares of the range, none of them special
MOST_PARTS = 200  # of a text, whose zeros are looked for


def probes_of(family: Family, parameter: Callable[[float], float]) -> list[float]:
    """A typed bump, such as exp(−((s − 0.3)/w)²), stands where a part of its formula is 0, however narrow it is."""
    function = family.function
    if isinstance(function, Linear):
        return []
    probes = [*map(parameter, EVEN.tolist())]
    if not isinstance(function, Typed):
        return probes
    grid = np.array([parameter(0.0), *probes, parameter(1.0)])
    parts = list(dict.fromkeys(_parts(function.text, function.letter)))[:MOST_PARTS]
    return sorted({*probes, *(s for part in parts for s in _zeros(part, function.letter, grid))})


def _parts(text: str, letter: str) -> Iterator[Tree]:
    """Of the formulas between brackets, those parts that depend on the letter alone."""
    opened = []
    for place, character in enumerate(text):
        if character in "({":
            opened.append(place + 1)
        elif character in ")}" and opened:
            inside = text[opened.pop() : place]
            for argument in (each for each in [inside, *inside.split(",")] if letter in each):
                with suppress(InputError):  # it has indices or variables too
                    tree = parse(argument, 1, lambda name: name == letter)
                    yield from (part for part in walk(tree) if names_in(part))


def _zeros(part: Tree, letter: str, grid: Floats) -> list[float]:
    """Where it changes its sign, by bisection."""
    signs = np.sign(evaluate(part, {letter: grid}))
    before = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    low, high = grid[before], grid[before + 1]
    for _ in range(50 if before.size else 0):
        middle = (low + high) / 2
        is_before = np.sign(evaluate(part, {letter: middle})) == signs[before]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return low.tolist()
