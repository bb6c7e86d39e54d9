"""The cells of a table to numbers."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from teicp_core.errors import InputError, brief
from teicp_core.formats.base import Request
from teicp_core.tensors import Floats, Ints

Row = tuple[int, list[str]]  # a line's number and its cells

NUMBER = re.compile(r"[-+]?((\d+([.,]\d+|\.)?|[.,]\d+)([ed][-+]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
FRACTION = re.compile(r"([-+]?\d+(?:\.\d*)?) ?//? ?(\d+(?:\.\d*)?)")  # Julia writes 1//2
# Thousands separators that cannot be decimal marks: spaces, or one mark followed by the other.
SURELY_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([\s'’])|([.,])(?=.*(?!\2)[.,]))\d{3}((\1|\2)\d{3})*([.,]\d+)?")
TYPESET = str.maketrans("−–－．，", "---.,")
GROUPED = re.compile(r"[-+]?\d{1,3}([.,'’]\d{3})+([.,]\d+)?")
COMPLEX = re.compile(r"\(?[-+]?[\d.][-+\d.e ]*[ij]\)?", re.IGNORECASE)
# These run over a block of cells, each on a line of its own.
SURE_COMMA = re.compile(r"^(?![ +-]*[1-9]\d{0,2},\d{3} *$).*,", re.MULTILINE)
SURE_POINT = re.compile(r"^(?![ +-]*[1-9]\d{0,2}\.\d{3} *$).*\.(?!0 *$)", re.MULTILINE)
POINT = re.compile(r"\.(?!0 *$)", re.MULTILINE)
BLOCK = 2**12  # cells converted at a time


def _plain(cell: str) -> str:
    cell = cell.strip().translate(TYPESET)
    grouped = SURELY_GROUPED.fullmatch(cell)
    return cell.replace(grouped[1] or grouped[2], "") if grouped else cell


def is_number(cell: str) -> bool:
    """Whether the cell was meant as a number, even one that will be refused."""
    cell = _plain(cell)
    return len(cell) < 400 and any(pattern.fullmatch(cell) for pattern in (NUMBER, FRACTION, GROUPED, COMPLEX))


def read_numbers(
    rows: Iterator[Row], columns: list[int], ignored: list[int], request: Request, expect_commas: bool
) -> tuple[Floats, Ints]:
    """These columns as finite numbers, and the line of each row. Any other cell must be ignored or empty."""
    values, lines = array("d"), array("q")  # which grow in place, where joining blocks would take twice the memory
    marks = DecimalMarks()
    while block := list(islice(rows, BLOCK // len(columns) + 1)):
        cells = _select(block, columns, ignored)
        numbers = _convert_quickly(cells)
        if numbers is None:
            numbers = np.array([_number(row, c, line, columns) for line, row in block for c in columns])
            cells = list(map(_plain, cells))
        values.frombytes(numbers.tobytes())
        lines.extend([line for line, _ in block])
        marks.see(cells, lines[-len(block) :])
    marks.settle(request, expect_commas)
    return np.frombuffer(values).reshape(len(lines), -1), np.frombuffer(lines, np.int64)


def _select(block: list[Row], columns: list[int], ignored: list[int]) -> list[str]:
    known = {*columns, *ignored}
    width = max(known) + 1
    gaps = [column for column in range(width) if column not in known]
    for line, cells in block:
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        for column in (*gaps, *range(width, len(cells))) if gaps or len(cells) > width else ():
            if cells[column].strip():
                raise InputError(
                    f"Line {line} has more cells than the other rows: "
                    f"{brief(cells[column])} in column {column + 1} is outside the table."
                )
    return [cells[column] for _, cells in block for column in columns]


def _convert_quickly(cells: list[str]) -> Floats | None:
    """None if some cell needs a closer look."""
    text = "".join(cells)
    try:
        numbers = np.array([cell.replace(",", ".") for cell in cells] if "," in text else cells, dtype=float)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() and "_" not in text else None  # Python reads 1_0 as 10


def _number(row: list[str], column: int, line: int, columns: list[int]) -> float:
    cell = row[column]
    place, text = f"Line {line}, column {column + 1}", _plain(cell)
    if NUMBER.fullmatch(text):
        number = float(re.sub("[dD]", "e", text).replace(",", "."))
        if np.isfinite(number):
            return number
        problem = "is NaN" if np.isnan(number) else "is infinite"
    elif fraction := FRACTION.fullmatch(text):
        if float(fraction[2]) and np.isfinite(number := float(fraction[1]) / float(fraction[2])):
            return number
        problem = "is no finite number"
    elif not text and "".join(row[column:]).strip():
        raise InputError(f"{place} is empty. Write 0 for a zero.")
    elif not text:
        raise InputError(f"{place} is empty: the row ends early, where others have {len(columns)} numbers.")
    elif text in ("...", "..", "…"):
        problem = "stands for entries that were left out. Copy all of them, or save the table to a file"
    elif text == "\\":
        problem = "shows that pandas wrapped the table to fit the screen. Save it with to_csv"
    elif GROUPED.fullmatch(text):
        problem = "has thousands separators; save the numbers without them"
    elif is_number(text):
        problem = "is complex, but the problem is defined for real numbers only"
    else:
        problem = "is not a number"
    raise InputError(f"{place}: {brief(cell.strip())} {problem}.")


class DecimalMarks:
    """1,234 may be about one or about a thousand. Only the rest of the file can tell."""

    def __init__(self) -> None:
        self.comma = self.point = ""  # an example of each
        self.sure_comma = self.sure_point = False

    def see(self, cells: list[str], lines: Sequence[int]) -> None:
        text = "\n".join(cells)

        def example(pattern: str | re.Pattern[str]) -> str:
            k = next(k for k, cell in enumerate(cells) if re.search(pattern, cell))
            return f"{cells[k].strip()} on line {lines[k * len(lines) // len(cells)]}"

        if "," in text and not self.sure_comma:
            self.comma = self.comma or example(",")
            self.sure_comma = bool(SURE_COMMA.search(text))
        if not self.sure_point and POINT.search(text):
            self.point = self.point or example(POINT)
            self.sure_point = bool(SURE_POINT.search(text))

    def settle(self, request: Request, expect_commas: bool) -> None:
        advice = "Save the numbers with decimal points and no thousands separators."
        if self.comma and self.point:
            raise InputError(f"The numbers mix commas ({self.comma}) and points ({self.point}). {advice}")
        if self.comma and not (self.sure_comma or expect_commas):
            raise InputError(f"The comma in {self.comma} may mark decimals or thousands. {advice}")
        if self.comma:
            request.notes.append(f"Commas in numbers were read as decimal commas, as in {self.comma}.")
        if self.point and expect_commas and not self.sure_point:
            request.notes.append(f"The point in {self.point} was taken to mark decimals, not thousands.")
