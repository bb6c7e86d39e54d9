"""Excel workbooks. Each sheet is a variable, and is read as a table."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import Any

from teicp_core.errors import InputError, brief
from teicp_core.formats.number_text import is_number
from teicp_core.formats.request import Request, Variable, check_bytes
from teicp_core.formats.tables.cells import HEAD, read_table
from teicp_core.formats.tables.header import Row
from teicp_core.limits import MAX_INFLATED, MAX_SHEET_CELLS, MAX_SHEET_ROWS, MAX_WORKBOOK_RATIO, SMALL_WORKBOOK
from teicp_core.problem.sparse import Stored

Read = Callable[[Iterator[Row], Request], Stored]


def is_xlsx(request: Request) -> bool:
    return request.data.startswith(b"PK\x03\x04") and b"xl/w" in request.data


def _open(request: Request) -> tuple[Callable[[bool], list[Any]], bool]:
    """The sheets, with their formulas or with the results of those, and whether the results are yet to be computed."""
    import openpyxl

    # zipfile never inflates a member past the size that it declares.
    archive = zipfile.ZipFile(io.BytesIO(request.data))
    size = sum(member.file_size for member in archive.infolist())
    limit = min(MAX_INFLATED, MAX_WORKBOOK_RATIO * len(request.data))
    check_bytes("The unpacked workbook", size, limit, SMALL_WORKBOOK)
    # Its warnings are about styles and extensions, which hold no values.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")

    @cache
    def sheets(results: bool) -> list[Any]:
        file = io.BytesIO(request.data)
        return openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False).worksheets

    return sheets, bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))


def first_sheet(request: Request) -> list[Row]:
    try:
        sheets, is_stale = _open(request)
        return list(_rows(lambda results: _values(sheets(results)[0]), is_stale))
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and openpyxl each report damage in their own way
        raise InputError(f"The workbook is truncated or damaged ({type(error).__name__}).") from None


def read_xlsx(request: Request, read: Read = read_table) -> list[Variable]:
    sheets, is_stale = _open(request)

    def variable(position: int, title: str) -> Variable:
        def rows() -> Iterator[Row]:
            return _rows(lambda results: _values(sheets(results)[position]), is_stale)

        with suppress(InputError):  # a fault is reported only if the sheet is chosen
            is_data = bool if request.graph else is_number
            if len(sheets(False)) > 1 and not any(sum(map(is_data, cells)) > 1 for _, cells in islice(rows(), HEAD)):
                return Variable.other(title, "a sheet with no table of numbers")
        return Variable(title, None, partial(_load, title, rows, read, request))

    return [variable(position, sheet.title) for position, sheet in enumerate(sheets(False))]


def _load(title: str, rows: Callable[[], Iterator[Row]], read: Read, request: Request) -> Stored:
    try:
        return read(rows(), request)
    except InputError as error:
        error.args = (f"Sheet {brief(title)}: {error.args[0]}",)
        raise


def _values(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        if number > MAX_SHEET_ROWS or cells > MAX_SHEET_CELLS:
            raise InputError(
                f"A sheet is too large: the limits are {MAX_SHEET_ROWS:,} rows, {MAX_SHEET_CELLS:,} cells."
            )
        yield number, values


def _rows(values: Callable[[bool], Iterator[tuple[int, tuple[Any, ...]]]], is_stale: bool) -> Iterator[Row]:
    """Formulas are seen first, since one that was never computed would pass for an empty cell, or for a 0."""
    results = None
    for number, row in values(False):
        if any(map(_is_formula, row)):
            results = results or values(True)
            saved = next(cells for other, cells in results if other == number)
            for column, (cell, result) in enumerate(zip(row, saved, strict=True), 1):
                if _is_formula(cell) and (result is None or (is_stale and result == 0)):
                    raise InputError(
                        f"Line {number}, column {column} is a formula with no saved result. "
                        "Open the workbook in a spreadsheet program, and save it again."
                    )
            row = saved
        cells = ["" if value is None else str(value) for value in row]
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield number, cells


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")
