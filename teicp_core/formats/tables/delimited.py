"""CSV, FROSTT and their kin: text to rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from teicp_core.errors import InputError
from teicp_core.formats.base import COMMENT, Request, Variable, line_at
from teicp_core.formats.tables.cells import Row, is_number
from teicp_core.formats.tables.table import read_table
from teicp_core.limits import MAX_LINE

# On a tie the earlier one wins: commas come last because they may be decimal commas.
SEPARATORS = ("\t", ";", "|", " ", ",")
TRAILING_COMMENT = re.compile(r"(?<=[\d.])[ \t]+[#%] .*")
# Plain integers and then a decimal, between spaces: how sparse tensors are listed, and not matrices.
SPACED_ENTRY = re.compile(r" *(\d+ +){2,}[-+]?\d*[.eE]\S*\s*")
QUOTED_LABEL = re.compile(r'\s*"\d+"[\s,;][^"]+')  # R quotes its row names, and not its numbers
PANDAS_FOOTER = re.compile(r"^\[\d+ rows x \d+ columns\]", re.MULTILINE)
SAMPLE = 200  # lines that decide the separator


def recognise(request: Request) -> bool:
    return bool(request.text)


def variables(request: Request) -> list[Variable]:
    text = request.text
    data_lines = (line for line in _lines(text) if line.strip(" ,;\t\n") and not COMMENT.match(line))
    sample = [line[:1000] for line in islice(data_lines, SAMPLE)]
    separator = max(SEPARATORS, key=lambda separator: _score(sample, separator))
    # Spreadsheets switch to semicolons exactly where the comma is the decimal mark.
    commas = separator == ";"
    entries = all(map(SPACED_ENTRY.fullmatch, sample))
    if is_printed := _is_printed_by_pandas(sample):
        text = PANDAS_FOOTER.sub("", text)
        request.notes.append("Printed tables are rounded. For full precision, save the table to a file.")
    labels = is_printed or (len(sample) > 1 and all(map(QUOTED_LABEL.fullmatch, sample[-2:])))
    rows = _rows(text, separator)
    return [Variable.of(read_table(rows, request, expect_commas=commas, expect_entries=entries, expect_labels=labels))]


def _is_printed_by_pandas(sample: list[str]) -> bool:
    """An indented header that is one cell short, and ends where the rows do. The rows are numbered from 0."""
    if len(sample) < 3:
        return False
    header, first, second = (line.rstrip("\\ \t\n") for line in sample[:3])
    is_aligned = header.startswith("  ") and len(header) == len(first) and len(header.split()) == len(first.split()) - 1
    return is_aligned and first.startswith("0 ") and second.startswith("1 ")


def _lines(text: str) -> Iterator[str]:
    for match in re.finditer(r".*\n|.+", text):
        if len(line := match[0]) > MAX_LINE:
            raise InputError(f"Line {line_at(text, match.start())} is too long: the limit is {MAX_LINE:,} characters.")
        yield TRAILING_COMMENT.sub("", line) if "# " in line or "% " in line else line


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return ([cell.strip('"') for cell in line.split()] if '"' in line else line.split() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _score(sample: list[str], separator: str) -> float:
    """How much of the sample falls into numbers, when it is split so."""
    rows = ([cell for cell in next(_split([line], separator)) if cell.strip()] for line in sample)
    return sum(sum(map(is_number, cells)) / len(cells) for cells in rows if len(cells) > 1)


def _rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty. Of the comments, only the last one above the table is kept."""
    number = 0
    comments: list[Row] = []

    def lines() -> Iterator[str]:
        nonlocal number
        for line in _lines(text):
            number += 1
            if comment := COMMENT.match(line):
                comments[:] = [(number, next(_split([line[comment.end() :]], separator), []))]
            else:
                yield line

    started = False
    try:
        for cells in _split(lines(), separator):
            if "".join(cells).strip():
                if not started:  # NumPy writes the header as a comment
                    yield from (row for row in comments if not any(map(is_number, row[1])) and any(row[1]))
                    started = True
                yield number, cells
    except csv.Error:
        raise InputError(f"Line {number} ends an overlong cell; is a quotation mark left open?") from None
