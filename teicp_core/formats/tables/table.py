"""Rows of cells to a tensor: as a matrix, or as entries that each have indices and a value."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from teicp_core.errors import InputError, brief
from teicp_core.formats.base import Request, listing
from teicp_core.formats.entries import Entries, are_indices, from_entries
from teicp_core.formats.tables.cells import Row, read_numbers
from teicp_core.formats.tables.frame import find_frame
from teicp_core.formats.tables.header import ENTRY, entry_columns, key
from teicp_core.limits import MAX_COLUMNS, MAX_ORDER
from teicp_core.tensors import Floats, Ints

HEAD = 200  # rows that decide where the table is
NOT_SQUARE = (
    "The table is not cubical: its shape is {}×{}, and a matrix must be square. "
    'If its rows are indices and a value, {} the layout to "entries".'
)
FIRST_IS_INDEX = "The first column was read as an index. Delete it if it only numbers the rows."


def read_table(
    rows: Iterator[Row], request: Request, *, expect_commas: bool = False, expect_entries: bool = False
) -> Floats:
    """`rows` leaves out empty rows. The flags settle doubts: for decimal commas, and against a matrix."""
    head = list(map(_not_too_wide, islice(rows, HEAD)))
    frame = find_frame(head, request)
    named = entry_columns(frame.names, frame.whole, request) if request.layout != "matrix" else None
    columns = named or frame.columns
    extra = [column for column in frame.columns if column not in columns] if named else []
    if extra:
        request.notes.append(f"Columns that were skipped: {listing([brief(frame.names[c]) for c in extra])}.")
    if not frame.names and all(len(cells) > columns[-1] + 1 for _, cells in head[frame.start :]):
        request.notes.append(f"Column {columns[-1] + 2} is empty, so the table was taken to end before it.")
    body: Iterator[Row] = chain(head[frame.start :], rows)
    if not 2 < len(columns) <= MAX_ORDER + 2:  # no entries, even with a column that numbers the rows
        body = _not_too_tall(body, len(columns))
    numbers, lines = read_numbers(body, columns, frame.labels + extra, request, expect_commas)
    if not frame.names:
        numbers, lines = _without_column_numbers(numbers, lines, request)
    if not (named or frame.labels):
        numbers = _without_row_numbers(numbers, request)

    height, width = numbers.shape
    could_be_entries = _are_entries(numbers)
    guess = "entries" if could_be_entries and (height != width or expect_entries) else "matrix"
    layout = request.layout or ("entries" if named else guess)
    if height == width and could_be_entries and not extra:
        request.switches["layout"] = layout
    if not (request.layout or named) and could_be_entries:
        other = "matrix" if layout == "entries" else "entries"
        request.notes.append(
            f'The table could be a matrix or rows of indices and a value. It was read as "{layout}"; '
            f'set the layout to "{other}" for the other reading.'
            if "layout" in request.switches
            else f"The table is {height}×{width}, so it is no square matrix."
        )
    is_guess = layout == "entries" and not (request.layout or request.n or named)
    if is_guess and (_is_like_a_matrix(numbers) or (not expect_entries and _is_unfolded(numbers))):
        raise InputError(NOT_SQUARE.format(height, width, "add a header or set"))
    if height == 1 and frame.names and all(ENTRY.fullmatch(key(name)) for name in frame.names.values()):
        raise InputError("The header names single entries. Write them as a_{112} = 3, or give a row to each.")
    if layout == "matrix":
        return _matrix(numbers, lines, request)
    if width < 3:
        raise InputError(f"An entry needs two or more indices and a value, but rows have {width} number(s).")
    request.notes.append(f"Each row was read as {width - 1} indices and a value.")
    return from_entries(Entries.of_rows(numbers, lines), request)


def matrix_or_entries(array: Floats, request: Request) -> Floats:
    """Nested lists are the tensor itself, unless they can only be rows of indices and a value."""
    if array.ndim != 2 or not _are_entries(array):
        return array
    height, width = array.shape
    if height == width:
        request.switches["layout"] = request.layout or "matrix"
        if request.layout is None:
            request.notes.append("The rows were read as a matrix. If they are indices and a value, set the layout.")
    if request.layout == "matrix" or (request.layout is None and height == width):
        return array
    if request.layout is None and (height == 1 or _is_like_a_matrix(array) or _has_repeats(array[:, :-1])):
        raise InputError(NOT_SQUARE.format(height, width, "set"))
    request.notes.append(f"Each row was read as {width - 1} indices and a value.")
    return from_entries(Entries.of_rows(array), request)


def _has_repeats(rows: Floats) -> bool:
    return len(np.unique(rows, axis=0)) < len(rows)


def _not_too_tall(rows: Iterator[Row], width: int) -> Iterator[Row]:
    """A matrix that is far from square is refused without reading it all."""
    yield from islice(rows, width + HEAD)
    for line, _ in rows:
        raise InputError(f"The table is not cubical: it has {width:,} column(s), but its rows go on past line {line}.")


def _not_too_wide(row: Row) -> Row:
    if len(row[1]) > MAX_COLUMNS:
        raise InputError(f"Line {row[0]} has {len(row[1]):,} cells, and the limit is {MAX_COLUMNS:,}.")
    return row


def _are_entries(numbers: Floats) -> bool:
    return 2 < numbers.shape[1] <= MAX_ORDER + 1 and bool(are_indices(numbers[:, :-1]).all())


def _is_like_a_matrix(numbers: Floats) -> bool:
    """Whole numbers throughout, and no would-be index occurs twice, as in 1,2,3 over 4,5,6."""
    indices = numbers[:100, :-1]
    return len(numbers) > 1 and len(np.unique(indices)) == indices.size and not (numbers[:, -1] % 1).any()


def _is_unfolded(numbers: Floats) -> bool:
    """Slices of whole numbers, side by side or below each other. As entries, the latter would repeat indices."""
    n, length = sorted(numbers.shape)
    fits = n > 2 and any(n**power == length for power in range(2, MAX_ORDER))
    return fits and not (numbers[:, -1] % 1).any() and (len(numbers) == n or _has_repeats(numbers[:, :-1]))


def _matrix(numbers: Floats, lines: Ints, request: Request) -> Floats:
    height, width = numbers.shape
    if height == width:
        return numbers
    message = f"The table is not cubical: its shape is {height}×{width}, and a matrix must be square."
    if request.layout is None and 2 < width <= MAX_ORDER + 1:
        row, column = np.argwhere(~are_indices(numbers[:, :-1]))[0]
        message += f" Nor are its rows entries: {numbers[row, column]:g} on line {lines[row]} is no index."
    raise InputError(message)


def _counts(numbers: Floats, first: int) -> bool:
    return np.array_equal(numbers, first + np.arange(len(numbers)))


def _is_numbered_matrix(numbers: Floats) -> bool:
    """Rows 0, 1, 2 of a square of whole numbers, which as indices would run far past the first column."""
    height, width = numbers.shape
    is_numbered = height > 2 and width == height + 1 and _counts(numbers[:, 0], 0)
    return is_numbered and numbers[:, 1:-1].max() > height and not (numbers % 1).any()


def _without_column_numbers(numbers: Floats, lines: Ints, request: Request) -> tuple[Floats, Ints]:
    """pandas heads unnamed columns 0, 1, 2, which could as well be the first row of data."""
    top, rest = numbers[0], numbers[1:]
    height, width = rest.shape
    if height < 2 or width < 2 or not _counts(top, 0) or _is_numbered_matrix(numbers):
        return numbers, lines
    if height == width and request.layout != "entries":
        is_header = True
        if _are_entries(rest):
            request.switches["layout"] = "matrix"
    elif not _are_entries(rest) or (height + 1 == width and request.layout != "entries"):
        return numbers, lines
    else:
        # As an entry it would bring the only index 0, or the only whole value.
        base = int(rest[:, :-1].min() > 0) if request.index_base is None else request.index_base
        is_header = base == 1 or (request.index_base is None and not (rest[:, -1] % 1 == 0).any())
        if height == width:
            request.switches["layout"] = "entries"
    if is_header:
        request.notes.append(f"Line {lines[0]} was skipped: it seems to number the columns.")
        return rest, lines[1:]
    request.notes.append(f"Line {lines[0]} was read as an entry. Delete it if it only numbers the columns.")
    return numbers, lines


def _without_row_numbers(numbers: Floats, request: Request) -> Floats:
    """pandas writes its index even when it writes no header."""
    side, rest = numbers[:, 0], numbers[:, 1:]
    height, width = rest.shape
    if width < 2 or height in (1, width + 1):
        return numbers
    if not (_counts(side, 0) or _counts(side, 1)):
        # Rows that were filtered or sorted keep their old numbers.
        if height > width > 2 and len(np.unique(side[:HEAD])) == len(side[:HEAD]) > rest[:HEAD, :-1].max() + 1:
            request.notes.append(FIRST_IS_INDEX)
        return numbers
    skipped = "The first column was skipped: it seems to number the rows."
    if height == width:
        layout = request.layout or (
            "entries" if _are_entries(numbers) and not _is_numbered_matrix(numbers) else "matrix"
        )
        if _are_entries(numbers):
            request.switches["layout"] = layout
        if layout == "matrix":
            request.notes.append(skipped)
            return rest
    # A true index would not run far past all the others.
    if _are_entries(rest) and side[-1] > rest[:, :-1].max() + 1 and (request.n or 0) < height:
        request.notes.append(f"{skipped} If it is an index, set n to {height}.")
        return rest
    if side[0] == 0 and _are_entries(rest) and rest[:, :-1].min() > 0:
        request.notes.append(FIRST_IS_INDEX)
    return numbers
