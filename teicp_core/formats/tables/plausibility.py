"""What speaks against a reading of a table.

An oddity is a coincidence that the reading needs, such as a list of entries that happens to be a symmetric matrix.
"""

import math

import numpy as np

from teicp_core.formats.base import Request, folded_shape
from teicp_core.formats.entries import are_indices
from teicp_core.formats.tables.candidates import (
    SAMPLE,
    Candidate,
    Table,
    has_repeats,
    is_sorted,
    numbers_the_columns,
    numbers_the_rows,
)
from teicp_core.limits import MAX_ORDER
from teicp_core.tensors import Floats

DECISIVE = 3  # oddities that a clear sign in the file counts for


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
        layout == "hyperedges" and _has_symmetric_matrix(rivals),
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
    are_alike = are_indices(values).all()  # nothing sets the last column apart
    is_orderly = tuple(indices[0]) == min(map(tuple, indices[:MAX_ORDER])) or is_sorted(indices)
    is_untidy = used < indices.max() + has_index_0 or not is_orderly
    return _count(
        has_repeats(indices),
        zeros > 0 and len(values) < used**order and (has_index_0 or is_square),
        is_square and are_alike and (table.size_line or (is_untidy and not candidate.size_line)),
        is_square and table.origin != "cells",
        _has_symmetric_matrix(rivals),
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


def _has_symmetric_matrix(rivals: list[Candidate]) -> bool:
    matrix = find(rivals, "matrix")
    return matrix is not None and len(matrix.numbers) > 2 and np.array_equal(matrix.numbers, matrix.numbers.T)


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
