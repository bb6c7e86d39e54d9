"""A formula in the indices, such as sin(i1+i2+i3+i4), to its tensor."""

import re
from collections.abc import Sequence

import numpy as np

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, listing
from teicp_core.formats.written.formula import evaluate, names_in, parse, walk
from teicp_core.limits import MAX_FORMULA_COST, MAX_ORDER, check_shape
from teicp_core.tensors import Floats

LETTERS = "ijkl"
NAME = re.compile(rf"i([1-9]\d?|m)|[{LETTERS}mn]")
USUAL_N = 3
BLOCK = 2**14  # entries computed at a time


def from_index_formula(text: str, line: int, axes: Sequence[str], request: Request) -> Floats:
    """`axes` has the indices on the left of the equals sign, if it names them: a_iij sets only those entries."""
    known = (lambda name: name in (*axes, "m", "n", "im")) if axes else NAME.fullmatch
    tree = parse(text, line, known, len(axes) or request.order)
    names = names_in(tree)
    if axes and "m" in names - set(axes) and request.order not in (None, len(axes)):
        raise InputError(f"m is the order, which is {len(axes)} on line {line}, and not {request.order}.")
    axes = axes or _axes(names - {"m", "n"}, request)
    n = request.switches["n"] = request.n or USUAL_N
    base = request.switches["index_base"] = 1 if request.index_base is None else request.index_base
    check_shape((n,) * len(axes), "The formula's tensor", request.max_entries)
    free = list(dict.fromkeys(axes))
    count, symbols = n ** len(free), sum(1 for _ in walk(tree))
    if count * symbols > MAX_FORMULA_COST:
        raise InputError(
            f"The formula is too costly: {symbols:,} symbols times {count:,} entries "
            f"is past the limit of {MAX_FORMULA_COST:,}."
        )
    request.notes.append(f"The formula was computed for {listing(free, MAX_ORDER)} from {base} to {n - 1 + base}.")
    if request.n is None:
        request.notes.append(f"The formula does not give n, so it was taken as {n}; set n for another size.")
    if len(free) < len(axes):
        request.notes.append(f"Entries that are not of the form ({listing(axes, MAX_ORDER)}) are 0.")

    tensor = np.zeros((n,) * len(axes))
    for start in range(0, count, BLOCK):
        positions = np.unravel_index(np.arange(start, min(start + BLOCK, count)), (n,) * len(free))
        grid = dict(zip(free, positions, strict=True))
        indices = {name: index + float(base) for name, index in grid.items()}
        values = {"m": float(len(axes)), "n": float(n), "im": indices[axes[-1]]} | indices
        tensor[tuple(grid[axis] for axis in axes)] = evaluate(tree, values)
    return tensor


def _axes(names: set[str], request: Request) -> list[str]:
    """The indices that a bare formula implies: up to the last that it uses, or as many as the order."""
    numbered = {name for name in names if len(name) > 1}
    if numbered and numbered != names:
        raise InputError(f"The formula mixes {min(numbered)} with {min(names - numbered)}. Use i1, i2, … throughout.")
    if request.order is None and ("im" in names or not names):
        raise InputError("The formula does not say how many indices there are. Set the order.")
    used = [int(name[1:]) if numbered else LETTERS.index(name) + 1 for name in names - {"im"}]
    order = request.switches["order"] = request.order or max(2, *used)
    if order < max(used, default=0):
        raise InputError(f"The order is set to {order}, but the formula has {max(used)} indices.")
    if request.order is None:
        request.notes.append(f"The order was taken as {order}, from the last index; set the order if it is higher.")
    return [LETTERS[k] if k < len(LETTERS) and not numbered else f"i{k + 1}" for k in range(order)]
