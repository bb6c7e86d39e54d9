"""Rows of cells to a tensor: the numbers are cut out of their frame, and `layouts` decides what they mean."""

from collections.abc import Iterator
from itertools import chain, islice

from teicp_core.errors import InputError, brief
from teicp_core.formats.base import Request, listing
from teicp_core.formats.tables.candidates import Table
from teicp_core.formats.tables.cells import Row, read_numbers
from teicp_core.formats.tables.frame import find_frame
from teicp_core.formats.tables.header import ENTRY, entry_columns, key
from teicp_core.formats.tables.layouts import to_tensor
from teicp_core.limits import MAX_COLUMNS, MAX_ORDER
from teicp_core.tensors import Floats

HEAD = 200  # rows that decide where the table is


def read_table(
    rows: Iterator[Row],
    request: Request,
    *,
    expect_commas: bool = False,
    expect_entries: bool = False,
    expect_labels: bool = False,
) -> Floats:
    """`rows` leaves out empty rows. The flags say what the spelling suggests: decimal commas, a list, row labels."""
    head = list(map(_not_too_wide, islice(rows, HEAD)))
    frame = find_frame(head, request, expect_labels)
    named = entry_columns(frame.names, frame.whole, request) if request.layout in (None, "entries") else None
    columns = named or frame.columns
    extra = [column for column in frame.columns if column not in columns] if named else []
    if extra:
        request.notes.append(f"Columns that were skipped: {listing([brief(frame.names[c]) for c in extra])}.")
    if not frame.names and all(len(cells) > columns[-1] + 1 for _, cells in head[frame.start :]):
        request.notes.append(f"Column {columns[-1] + 2} is empty, so the table was taken to end before it.")
    body: Iterator[Row] = chain(head[frame.start :], rows)
    may_be_flat = len(columns) == 1 and (request.n or request.order or frame.size_line)
    if not (2 < len(columns) <= MAX_ORDER + 2 or may_be_flat or request.layout == "hyperedges"):
        body = _not_too_tall(body, len(columns))
    numbers, lines = read_numbers(body, columns, frame.labels + extra, request, expect_commas)
    if len(numbers) == 1 and frame.names and all(ENTRY.fullmatch(key(name)) for name in frame.names.values()):
        raise InputError("The header names single entries. Write them as a_{112} = 3, or give a row to each.")
    table = Table(
        numbers,
        lines,
        size_line=frame.size_line,
        may_have_header=not (frame.names or frame.size_line),
        may_have_row_numbers=not (named or frame.labels),
        names_entries=bool(named),
        looks_like_entries=expect_entries,
    )
    return to_tensor(table, request)


def _not_too_tall(rows: Iterator[Row], width: int) -> Iterator[Row]:
    """A matrix that is far from square is refused without reading it all."""
    yield from islice(rows, width + HEAD)
    for line, _ in rows:
        raise InputError(
            f"The table is not cubical: it has {width:,} column(s), but its rows go on past line {line}."
            + " If it lists all the values of a tensor, set the order or set n." * (width == 1)
        )


def _not_too_wide(row: Row) -> Row:
    if len(row[1]) > MAX_COLUMNS:
        raise InputError(f"Line {row[0]} has {len(row[1]):,} cells, and the limit is {MAX_COLUMNS:,}.")
    return row
