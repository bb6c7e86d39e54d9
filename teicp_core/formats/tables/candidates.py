"""Every reading that a table's numbers allow, and what speaks against each. `layouts` chooses among them.

An oddity is a coincidence that a reading needs, such as a list of entries that happens to be a symmetric matrix.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from teicp_core.formats.entries import are_indices
from teicp_core.formats.request import ELEMENT_ORDERS, Request, folded_shape, sizes
from teicp_core.limits import MAX_ORDER
from teicp_core.problem.arrays import Floats, Ints
from teicp_core.text import count

Shape = tuple[int, ...]

SAMPLE = 10_000  # rows that are searched for a pattern

DECISIVE = 3  # oddities that a clear sign in the file counts for


@dataclass(frozen=True)
class Table:
    """The numbers, and what the file shows about them."""

    numbers: Floats
    lines: Ints | None = None
    origin: Literal["cells", "lists", "array"] = "cells"  # lists are in brackets, and an array was stored as one
    size_line: tuple[int, ...] = ()  # the numbers of the short lines above the table
    may_have_header: bool = False  # as its first row of numbers
    may_have_row_numbers: bool = False
    names_entries: bool = False  # a header says "i, j, value" or the like
    looks_like_entries: bool = False  # each line has integers and then a decimal


@dataclass(frozen=True, eq=False)
class Candidate:
    layout: str
    header: bool  # whether the first row of numbers is no data
    row_numbers: bool  # the same for the first column
    numbers: Floats  # without those
    shape: Shape | None  # None if the largest index or the user gives it
    size_line: tuple[int, ...] = ()
    element_order: str | None = None  # of a flat list

    def __str__(self) -> str:
        (height, width), shape = self.numbers.shape, sizes(self.shape or ())
        what = {
            "entries": f"{count(height, 'row')} of {width - 1} indices and a value",
            "matrix": f"a {shape} matrix",
            "unfolding": f"the unfolding of a {shape} tensor",
            "flat": f"the values of a {shape} tensor in {self.element_order} order",
            "hyperedges": f"{count(height, 'hyperedge')} of {width} vertices",
        }[self.layout]
        above = f" below a line that {'gives the sizes' if self.size_line else 'only numbers the columns'}"
        return what + above * self.header + " beside a column that only numbers the rows" * self.row_numbers


def candidates(table: Table, request: Request) -> Iterator[Candidate]:
    top = table.numbers[0]
    for header, row_numbers in product([False, True], repeat=2):
        below = table.numbers[int(header) :]
        if header and not (table.may_have_header and len(below)):
            continue
        if row_numbers and not (table.may_have_row_numbers and _may_number_rows(below, request)):
            continue
        numbers = below[:, int(row_numbers) :]
        size_line = tuple(map(int, top)) if header and not row_numbers and are_indices(top).all() else table.size_line
        is_skipped = request.header or (header and numbers_the_columns(table.numbers))
        for layout, shape in _layouts(numbers, table, request):
            candidate = Candidate(layout, header, row_numbers, numbers, shape)
            if size_line and (shapes := _stated_shapes(size_line, candidate)):
                candidate = replace(candidate, size_line=size_line, shape=shapes.pop() if len(shapes) == 1 else None)
            elif (header or size_line) and not is_skipped:
                continue
            yield from _in_either_order(candidate) if layout == "flat" else [candidate]


def _layouts(numbers: Floats, table: Table, request: Request) -> Iterator[tuple[str, Shape | None]]:
    height, width = numbers.shape
    if height == width:
        yield "matrix", numbers.shape
    if are_entries := 2 < width <= MAX_ORDER + 1 and bool(are_indices(numbers[:, :-1]).all()):
        yield "entries", None
    if table.names_entries:
        return
    if (shape := folded_shape(numbers.shape)) and (request.layout == "unfolding" or not request.is_frostt):
        yield "unfolding", shape
    is_sized = request.n or request.order or table.size_line  # nothing else shows that a list of values is a tensor
    if is_sized and min(height, width) == 1:
        for shape in cubes(numbers.size):
            if request.n in (None, shape[0]) and request.order in (None, len(shape)):
                yield "flat", shape
    if request.layout == "hyperedges":
        if 1 < width <= MAX_ORDER and _are_edges(numbers):
            yield "hyperedges", None
    elif are_entries and table.origin != "array" and _looks_like_a_hypergraph(numbers):
        yield "hyperedges", None


def cubes(size: int) -> list[Shape]:
    """
    >>> cubes(16)
    [(4, 4), (2, 2, 2, 2)]
    """
    shapes = ((round(size ** (1 / order)),) * order for order in range(2, MAX_ORDER + 1))
    return [shape for shape in shapes if math.prod(shape) == size > 1]


def _in_either_order(flat: Candidate) -> list[Candidate]:
    array = flat.numbers.reshape(flat.shape or -1)
    orders = ["column-major"] if np.array_equal(array, array.T) else ELEMENT_ORDERS
    return [replace(flat, element_order=order) for order in orders]


def _stated_shapes(size_line: tuple[int, ...], candidate: Candidate) -> set[Shape]:
    """What the size line can mean, if it fits. It has n or all the sizes, and perhaps the order and a count."""
    numbers = candidate.numbers
    if shape := candidate.shape:
        order, n = len(shape), shape[0]
        forms = {(n,), shape, (order, n), (n, order), (order, *shape), numbers.shape}
        forms |= {(*shape, int(total)) for total in (numbers.size, np.count_nonzero(numbers))}
        return {shape} if size_line in forms else set()
    indices = numbers[:, :-1] if candidate.layout == "entries" else numbers
    (height, order), reach = indices.shape, int(indices.max()) + int(indices.min() == 0)
    if candidate.header:  # a line as long as an entry has all the sizes and a count, which is too high in a cut file
        shape, total = size_line[:-1], size_line[-1]
        if len(shape) != order or max(shape) < reach or (shape < indices.max(axis=0)).any():
            return set()
        is_cubical, is_regular = len(set(shape)) == 1, height > 3 and is_sorted(indices)
        fits = (is_cubical or is_regular) if total == height else (total > height and is_cubical and is_regular)
        return {shape} if fits else set()
    shapes = [(reach,) * order] if size_line == (height,) else []
    for before, after in product([(order, height), (order,), ()], [(), (height,)]):
        middle = size_line[len(before) : len(size_line) - len(after)]
        if before + middle + after == size_line and len(middle) in (1, order) and max(middle) >= reach:
            shapes.append(middle * (order // len(middle)))
    return {shape for shape in shapes if len(set(shape)) == 1} or set(shapes[:1])


def _may_number_rows(numbers: Floats, request: Request) -> bool:
    """Rows that were filtered or sorted keep their old numbers."""
    (height, width), side = numbers.shape, numbers[:SAMPLE, 0]
    are_old_numbers = height >= width > 3 and len(np.unique(side)) == len(side) > numbers[:SAMPLE, 1:-1].max() + 1
    return width > 2 and bool(
        request.row_numbers or numbers_the_rows(numbers) or (are_old_numbers and are_indices(side).all())
    )


def numbers_the_rows(numbers: Floats) -> bool:
    return len(numbers) > 1 and numbers[0, 0] in (0, 1) and bool((np.diff(numbers[:, 0]) == 1).all())


def numbers_the_columns(numbers: Floats) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    return len(numbers) > 2 and numbers.shape[1] > 1 and np.array_equal(numbers[0], np.arange(numbers.shape[1]))


def _are_edges(numbers: Floats) -> bool:
    return bool(are_indices(numbers).all() and np.diff(np.sort(numbers)).all())


def _looks_like_a_hypergraph(numbers: Floats) -> bool:
    """Distinct sets that overlap, and leave few vertices out. Rising rows are a sign too, as are repeated "indices"."""
    if not _are_edges(numbers[:SAMPLE]) or has_repeats(np.sort(numbers[:SAMPLE])) or not _are_edges(numbers):
        return False
    vertices, share = len(np.unique(numbers)), 0.6 if (np.diff(numbers) > 0).all() else 0.9
    return vertices < numbers.size and (vertices >= share * numbers.max() or has_repeats(numbers[:, :-1]))


def has_repeats(rows: Floats) -> bool:
    return len(np.unique(rows[:SAMPLE], axis=0)) < len(rows[:SAMPLE])


def is_sorted(indices: Floats) -> bool:
    """With the first index slowest, or the last."""
    columns = indices[:SAMPLE].T
    return any((np.diff(np.lexsort(keys)) > 0).all() for keys in (columns, columns[::-1]))


def oddities(candidate: Candidate, rivals: list[Candidate], table: Table, request: Request) -> float:
    """How many there are. With infinitely many, the reading is taken only if the user asks for it."""
    if candidate.layout != "entries":
        return _of_other_layouts(candidate, rivals, table, request)
    is_asked = request.layout or request.n or candidate.size_line or table.names_entries
    if not is_asked and _is_rather_a_faulty_matrix(candidate.numbers, table):
        return math.inf
    if len(rivals) == 1:
        return 0
    margins = _of_first_column(candidate, table, request) + _of_first_row(candidate, rivals, table, request)
    is_unwanted = request.order not in (None, candidate.numbers.shape[1] - 1)
    return _of_entries(candidate, rivals, table) + margins + is_unwanted


def find(candidates: list[Candidate], layout: str) -> Candidate | None:
    return next((each for each in candidates if each.layout == layout), None)


def _of_other_layouts(candidate: Candidate, rivals: list[Candidate], table: Table, request: Request) -> int:
    shape, layout, has_list = candidate.shape or (), candidate.layout, find(rivals, "entries") is not None
    is_unwanted = request.n not in (None, *shape) or request.order not in (None, len(shape))
    return DECISIVE * (table.names_entries or table.looks_like_entries) + _count(
        has_list and len(table.numbers) != table.numbers.shape[1] and _is_diagonal(table.numbers[:SAMPLE, :-1]),
        layout == "unfolding" and is_unwanted,
        has_list and _ends_in_decimals(table),
        layout == "hyperedges" and _has_regular_matrix(rivals),
        layout == "hyperedges" and find(rivals, "matrix") and (np.diff(candidate.numbers) < 0).any(),
        request.is_frostt and (candidate.row_numbers or layout == "hyperedges"),
    )


def _is_rather_a_faulty_matrix(numbers: Floats, table: Table) -> bool:
    """Such as 1,2,3 over 4,5,6, where no index occurs twice, or slices below each other."""
    (height, width), indices = numbers.shape, numbers[:100, :-1]
    is_whole = not (numbers[:SAMPLE, -1] % 1).any()
    if is_whole and height > 1 and len(np.unique(indices)) == indices.size:
        return not (table.looks_like_entries and height == width)
    if table.origin != "cells":
        return height == 1 or has_repeats(numbers[:, :-1])
    is_stacked = is_whole and folded_shape((width, height)) is not None and not table.looks_like_entries
    return is_stacked and has_repeats(numbers[:, :-1])


def _of_entries(candidate: Candidate, rivals: list[Candidate], table: Table) -> int:
    indices, values = candidate.numbers[:SAMPLE, :-1], candidate.numbers[:SAMPLE, -1]
    has_index_0, used, order = indices.min() == 0, len(np.unique(indices)), indices.shape[1]
    is_square = any(each.layout == "matrix" and each.row_numbers <= candidate.row_numbers for each in rivals)
    # A list may hold every entry, or end with a 0 that fixes n.
    zeros = np.count_nonzero(values == 0) - (values[-1] == 0 and (indices[-1] == indices.max()).all())
    are_alike = not (values % 1).any()  # nothing sets the last column apart
    is_orderly = tuple(indices[0]) == min(map(tuple, indices[:MAX_ORDER])) or is_sorted(indices)
    is_untidy = used < indices.max() + has_index_0 or not is_orderly
    return _count(
        has_repeats(indices),
        zeros > 0 and len(values) < used**order and (has_index_0 or is_square),
        is_square and are_alike and (table.size_line or (is_untidy and not candidate.size_line)),
        is_square and table.origin != "cells",
        _has_regular_matrix(rivals),
        find(rivals, "unfolding") and order > 6 and not (values % 1).any() and (has_index_0 or used > 4),
        table.origin == "array" and has_index_0,
    )


def _of_first_column(candidate: Candidate, table: Table, request: Request) -> int:
    """Row numbers that behave like the indices beside them, or an index that does not."""
    numbers = table.numbers[int(candidate.header) :]
    if not table.may_have_row_numbers or numbers.shape[1] < 4:
        return 0
    side, others, is_within_n = numbers[:, 0], numbers[:, 1:-1], len(numbers) <= (request.n or 0)
    if candidate.row_numbers:
        is_within = len(side) < 4 and others.min() <= side.min() and side.max() <= others.max()
        return _count(is_within or _is_diagonal(numbers[:SAMPLE, :-1]) or is_within_n or request.is_frostt)
    if not numbers_the_rows(numbers) or is_within_n or request.is_frostt:
        return 0
    has_the_only_0 = side[0] == 0 < others.min() and (np.diff(numbers[:, :-1]) < 0).any()
    return _count(has_the_only_0 or side[-1] > 2 * others.max() + 1 or _is_numbered_matrix(numbers))


def _is_numbered_matrix(numbers: Floats) -> bool:
    """Rows 0, 1, 2 of a square of whole numbers, which as indices would run far past the first column."""
    height, width = numbers.shape
    is_numbered = height > 2 and width == height + 1 and numbers[0, 0] == 0 and numbers_the_rows(numbers)
    return is_numbered and numbers[:, 1:-1].max() > height and not (numbers % 1).any()


def _of_first_row(candidate: Candidate, rivals: list[Candidate], table: Table, request: Request) -> int:
    """A first entry that happens to number the columns, or to give the sizes and count of an orderly list."""
    if candidate.header or not any(each.header for each in rivals):
        return 0
    rest = table.numbers[1:, :-1]
    is_counted = any(each.header and each.size_line[-1:] == (len(rest),) for each in rivals) and len(rest) > 2
    return _count(_top_stands_out(table.numbers, request) or (is_counted and (is_sorted(rest) or rest.min() == 0)))


def _top_stands_out(numbers: Floats, request: Request) -> bool:
    """Whether a first row 0, 1, 2 would bring the only index 0, or the only whole value."""
    if not numbers_the_columns(numbers):
        return False
    if request.index_base is not None:
        return request.index_base == 1
    return bool(numbers[1:, :-1].min() > 0 or (numbers[1:, -1] % 1).all())


def _is_diagonal(indices: Floats) -> bool:
    return bool((indices == indices[:, :1]).all()) and not has_repeats(indices)


def _ends_in_decimals(table: Table) -> bool:
    """Distinct indices from 1, and no whole value. A square does not count, since it is a matrix by default."""
    (height, width), indices = table.numbers.shape, table.numbers[:SAMPLE, :-1]
    are_distinct = are_indices(indices).all() and indices.min() > 0 and not has_repeats(indices)
    is_oblong_text = table.origin != "array" and 1 < height != width and not table.size_line
    return bool(is_oblong_text and are_distinct and (table.numbers[:SAMPLE, -1] % 1).all())


def _has_regular_matrix(rivals: list[Candidate]) -> bool:
    """A symmetric one, or one whose rows and columns have equal sums, as in a magic square or a circulant."""
    if (matrix := find(rivals, "matrix")) is None or len(square := matrix.numbers) < 3:
        return False
    with np.errstate(all="ignore"):
        return np.array_equal(square, square.T) or np.ptp([square.sum(axis=0), square.sum(axis=1)]) == 0


def _count(*signs: object) -> int:
    return sum(map(bool, signs))


def default(allowed: list[Candidate], table: Table, request: Request) -> Candidate | None:
    """The reading in case of doubt, which programs rely on: a square is a matrix, and any other table a list."""
    if (flat := find(allowed, "flat")) and not (request.n and find(allowed, "entries")):
        return flat if flat.shape == allowed[-1].shape else None
    height, width = table.numbers.shape
    may_be_slices = height > 2 and folded_shape((height, width)) and not (table.numbers[:, -1] % 1).any()
    if (
        table.size_line
        or table.origin == "array"
        or (may_be_slices and not (table.looks_like_entries or request.n or request.layout))
    ):
        return None
    header = table.may_have_header and numbers_the_columns(table.numbers) and height != width
    header = header and (height == width + 1 or _top_stands_out(table.numbers, request))
    header = header and not _is_numbered_matrix(table.numbers)
    below = table.numbers[int(header) :]
    runs_past = (
        width > 3 and len(below) != width and numbers_the_rows(below) and below[-1, 0] > below[:, 1:-1].max() + 1
    )
    row_numbers = runs_past or _is_numbered_matrix(below)
    layouts = ["entries", "matrix"] if table.looks_like_entries and not header else ["matrix", "entries"]
    return min(
        (each for each in allowed if each.layout in layouts and not each.size_line),
        key=lambda each: (each.header != header, each.row_numbers != row_numbers, layouts.index(each.layout)),
        default=None,
    )
