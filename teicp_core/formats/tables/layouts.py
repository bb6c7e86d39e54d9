"""The one place that decides what a table of numbers means: a matrix, an unfolding, a list of entries, and so on.

Of the candidates that the options allow, the one with the fewest oddities is taken. If several tie, the user is asked.
"""

import math
from typing import Any

import numpy as np

from teicp_core.errors import InputError
from teicp_core.formats.entries import Entries, are_indices, from_entries
from teicp_core.formats.request import AmbiguousTable, Choice, Request, folded_shape, listing
from teicp_core.formats.tables.candidates import Candidate, Table, candidates, cubes, default, find, oddities
from teicp_core.limits import MAX_ORDER
from teicp_core.problem.arrays import Floats
from teicp_core.problem.sparse import Stored
from teicp_core.text import count

LAYOUTS = ("entries", "matrix", "unfolding", "flat", "hyperedges")
NEEDS = {
    "unfolding": " An unfolding has n rows, and n², n³, … columns.",
    "flat": " A flat list is one row or column of nᵐ values. Set the order or set n.",
    "hyperedges": " A hyperedge is a row of distinct whole numbers.",
}


def to_tensor(table: Table, request: Request) -> Stored:
    found = list(candidates(table, request))
    options = ["layout"] + ["header"] * table.may_have_header + ["row_numbers"] * table.may_have_row_numbers
    options += ["element_order"] * (len({each.element_order for each in found} - {None}) > 1)
    allowed = [each for each in found if all(getattr(request, name) in (None, getattr(each, name)) for name in options)]
    scores = {each: score for each in allowed if (score := oddities(each, found, table, request)) < math.inf}
    if not scores:
        raise _refusal(table, request)
    best = [each for each, score in scores.items() if score == min(scores.values())]
    switches = [
        name for name in options if len({getattr(each, name) for each in found}) > 1 or getattr(request, name) is True
    ]

    def options_of(candidate: Candidate) -> dict[str, Any]:
        return {name: getattr(candidate, name) for name in switches if getattr(candidate, name) is not None}

    def load(candidate: Candidate) -> Stored:
        request.switches |= options_of(candidate)
        return _load(candidate, table, request)

    # Nothing in a file says that it lists hyperedges, so that reading is only ever offered.
    if len(best) == 1 and (best[0].layout != "hyperedges" or request.layout):
        others = [f'"{name}"' for name in LAYOUTS if name != best[0].layout and find(found, name)]
        if others and request.layout is None and not table.names_entries:
            advice = f"If that is wrong, set it to {' or '.join(others)}."
            request.notes.append(f'The layout was taken to be "{best[0].layout}". {advice}')
        return load(best[0])

    guess = default(list(scores), table, request)
    offered = dict.fromkeys([guess, *best] if guess else best)
    choices = tuple(Choice(str(each), {"layout": each.layout} | options_of(each)) for each in offered)
    menu = "Choose a reading with its options:" + "".join(f"\n  - {choice}" for choice in choices)
    if guess is None or request.strict:
        raise AmbiguousTable(f"The table does not say how it is to be read. {menu}", choices)
    request.doubt = f"The table was read as {guess}, but that is a guess. {menu}"
    request.notes.append(request.doubt)
    request.max_nonzeros = 0  # a guess that makes a huge tensor is more likely a wrong one
    try:
        return load(guess)
    except InputError as error:
        raise AmbiguousTable(f"{error} {menu}", choices) from None


def from_lists(array: Floats, request: Request) -> Stored:
    """Nested lists are the tensor itself, unless they are the rows of another layout."""
    return to_tensor(Table(array, origin="lists"), request) if array.ndim == 2 and array.size else array


def _load(candidate: Candidate, table: Table, request: Request) -> Stored:
    numbers, shape, size_line = candidate.numbers, candidate.shape, listing(candidate.size_line, 2 * MAX_ORDER)
    if size_line:
        request.notes.append(f"The numbers above the table ({size_line}) were read as its sizes.")
    elif candidate.header or table.size_line:
        request.notes.append("The first row of numbers was skipped as a header.")
    if candidate.row_numbers:
        request.notes.append("The first column was skipped: it seems to number the rows.")
    if shape:
        is_list = candidate.layout in ("entries", "hyperedges")
        request.check_shape(shape, "The tensor", nonzeros=len(numbers) if is_list else None)
    elif size_line and not request.n:
        raise InputError(f"The line above the table ({size_line}) may give n, or a count or an order. Set n.")

    if candidate.layout == "matrix":
        return numbers
    if shape and candidate.layout == "flat":
        return numbers.reshape(shape, order="F" if candidate.element_order == "column-major" else "C")
    if shape and candidate.layout == "unfolding":
        request.notes.append(f"The numbers were read as {candidate}. Row i has the entries with first index i.")
        return request.fold(numbers, shape, "column-major", "so that A(:,:,1), A(:,:,2), … stand side by side")
    lines = None if table.lines is None else table.lines[int(candidate.header) :]
    if candidate.layout == "entries":
        request.notes.append(f"Each row was read as {numbers.shape[1] - 1} indices and a value.")
        return from_entries(Entries.of_rows(numbers, lines), request, shape=shape)
    divisor = math.factorial(numbers.shape[1] - 1)
    request.notes.append(f"This is the adjacency tensor, with 1/{divisor} at each permutation of a hyperedge.")
    request.notes.append("For a Laplacian, for weights or for names, set the graph option in place of the layout.")
    rows = np.column_stack([np.sort(numbers), np.full(len(numbers), 1 / divisor)])
    return from_entries(Entries.of_rows(rows, lines), request, shape=shape, symmetric=True)


def _refusal(table: Table, request: Request) -> InputError:
    numbers, layout = table.numbers, "entries" if table.names_entries else request.layout
    height, width = numbers.shape
    is_index = are_indices(numbers[:, :-1])
    stray = "" if is_index.all() else f"{numbers[:, :-1].flat[is_index.argmin()]:g}"
    place = Entries.of_rows(numbers, table.lines).place(is_index.all(axis=1).argmin())
    if layout == "entries" and width < 3:
        return InputError(f"An entry needs two or more indices and a value, but rows have {width} number(s).")
    if layout == "entries" and stray:
        return InputError(f"{place.capitalize()}: the index {stray} is not a whole number of 0 or more.")
    if table.size_line and not request.header:
        return InputError(
            f"The numbers above the table ({listing(table.size_line, 2 * MAX_ORDER)}) do not fit it as sizes: it has "
            f"{count(height, 'row')} of {count(width, 'number')}. The file may be cut, or its first row too short."
        )
    if layout not in (None, "matrix") or request.header is not None or request.row_numbers is not None:
        return InputError(f"The {height}×{width} table does not fit the options given.{NEEDS.get(layout or '', '')}")
    message = f"The table is not cubical: its shape is {height}×{width}, and a matrix must be square."
    if layout is None and min(height, width) == 1 and cubes(numbers.size):
        message += " If it lists all the values of a tensor, set the order or set n to fit them."
    elif layout is None and folded_shape((width, height)):
        message += " If it holds slices below each other, put them side by side."
    if layout is None and 2 < width <= MAX_ORDER + 1:
        advice = ' If its rows are indices and a value, set the layout to "entries".'
        message += f" Nor are its rows entries: {stray} on {place} is no index." if stray else advice
    return InputError(message)
