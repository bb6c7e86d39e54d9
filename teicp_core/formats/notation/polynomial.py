"""A homogeneous polynomial p to the symmetric tensor with A x^m = p(x)."""

import math
import re
from collections import defaultdict

import numpy as np

from teicp_core.errors import InputError
from teicp_core.formats.notation.formula import VARIABLES, Node, Tree, evaluate, names_in, parse
from teicp_core.formats.request import Request, listing
from teicp_core.limits import MAX_EXPANSION, MAX_ORDER, check_shape
from teicp_core.problem.arrays import Floats, symmetrize

Terms = dict[tuple[int, ...], float]  # each monomial, as its sorted variables, with its coefficient

NAME = re.compile(rf"x\d{{1,9}}|[{VARIABLES}]")


def from_polynomial(text: str, line: int, request: Request) -> Floats:
    tree = parse(text, line, NAME.fullmatch)
    positions = _positions(names_in(tree), request)
    terms = Expansion(positions).of(tree)
    if not terms:
        raise InputError("The polynomial is 0, so it has no degree.")
    lowest, highest = min(terms, key=len), max(terms, key=len)
    if len(lowest) != len(highest):
        one, other = (f"{_spelled(term, positions)} has degree {len(term)}" for term in (highest, lowest))
        raise InputError(f"The polynomial is not homogeneous: {one}, but {other}.")
    if len(highest) < 2:
        raise InputError(f"The polynomial has degree {len(highest)}, but a tensor needs order 2 or more.")

    last = max(positions, key=positions.__getitem__)
    n = request.switches["n"] = request.n or positions[last] + 1
    if n <= positions[last]:
        raise InputError(f"n is set to {n}, which is too small for {last}.")
    check_shape((n,) * len(highest), "The polynomial's tensor", request.max_entries)
    request.notes.append(f"The tensor is the symmetric one whose form of degree {len(highest)} is the polynomial.")
    if request.n is None:
        request.notes.append(f"n = {n} was taken from the last variable, {last}; set n if it is larger.")
    tensor = np.zeros((n,) * len(highest))
    tensor[tuple(np.array(list(terms)).T)] = list(terms.values())
    return symmetrize(tensor)


def _positions(names: set[str], request: Request) -> dict[str, int]:
    letters = [letter for letter in VARIABLES if letter in names]
    if letters and len(letters) < len(names):
        raise InputError(f"The polynomial mixes numbered variables with {listing(letters)}. Use x1, x2, … throughout.")
    if letters:
        request.notes.append(
            f"The variables were taken in the order {listing(VARIABLES[: VARIABLES.index(letters[-1]) + 1])}."
        )
        return {letter: VARIABLES.index(letter) for letter in letters}
    base = int(all(int(name[1:]) for name in names)) if request.index_base is None else request.index_base
    if any(int(name[1:]) < base for name in names):
        raise InputError("The polynomial has x0, but indices are set to start at 1.")
    if base == 0:
        request.notes.append("The variables start at x0.")
    return {name: int(name[1:]) - base for name in names}


def _spelled(monomial: tuple[int, ...], positions: dict[str, int]) -> str:
    names = {position: name for name, position in positions.items()}
    powers = {names[position]: monomial.count(position) for position in monomial}
    return " ".join(name + f"^{power}" * (power > 1) for name, power in powers.items()) or "the constant term"


class Expansion:
    """Multiplies a tree out, and counts the work."""

    def __init__(self, positions: dict[str, int]) -> None:
        self.positions, self.work = positions, 0

    def of(self, tree: Tree) -> Terms:
        if not isinstance(tree, Node):
            return {(self.positions[tree],): 1.0} if isinstance(tree, str) else _nonzero({(): tree})
        parts = [self.of(part) for part in tree.parts]
        numbers = [part.get((), 0.0) for part in parts]
        is_constant = [part.keys() <= {()} for part in parts]
        if all(is_constant):
            return _nonzero({(): float(evaluate(Node(tree.operation, tuple(numbers)), {}))})
        if tree.operation == "+":
            return self.sum(parts)
        if tree.operation == "*":
            return self.product(parts)
        if tree.operation == "-":
            return self.product([*parts, {(): -1.0}])
        if tree.operation == "/" and all(is_constant[1:]) and (divisor := math.prod(numbers[1:])):
            return _nonzero({monomial: value / divisor for monomial, value in parts[0].items()})
        if tree.operation == "^" and is_constant[1] and numbers[1] >= 0 and numbers[1].is_integer():
            return self.product(parts[:1] * int(min(numbers[1], MAX_ORDER + 1)))
        cause = {"/": "it divides by a variable or by 0", "^": "an exponent is not a whole number of 0 or more"}
        raise InputError(
            f"That is no polynomial: {cause.get(tree.operation, f'a variable is inside {tree.operation}')}."
        )

    def sum(self, parts: list[Terms]) -> Terms:
        total: Terms = defaultdict(float)
        for part in parts:
            self.spend(len(part))
            for monomial, value in part.items():
                total[monomial] += value
        return _nonzero(total)

    def product(self, parts: list[Terms]) -> Terms:
        if sum(max(map(len, part), default=0) for part in parts) > MAX_ORDER:
            raise InputError(f"The polynomial's degree is past the limit of {MAX_ORDER}.")
        total: Terms = {(): 1.0}
        for part in parts:
            self.spend(len(total) * len(part))
            so_far, total = total, defaultdict(float)
            for left, a in so_far.items():
                for right, b in part.items():
                    total[tuple(sorted(left + right))] += a * b
        return _nonzero(total)

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_EXPANSION:
            raise InputError(f"The polynomial is too large to multiply out: the limit is {MAX_EXPANSION:,} steps.")


def _nonzero(terms: Terms) -> Terms:
    if not all(map(math.isfinite, terms.values())):
        raise InputError("A coefficient of the polynomial is not a finite real number.")
    return {monomial: value for monomial, value in terms.items() if value}
