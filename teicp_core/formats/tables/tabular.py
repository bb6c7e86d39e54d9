"""A LaTeX table of numbers, with or without its environment. Equations such as a_{12} = 3 are typed text."""

import re
from collections.abc import Iterator

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, Variable, line_at
from teicp_core.formats.tables.cells import Row, is_number
from teicp_core.formats.tables.table import read_table
from teicp_core.formats.written.formula import constant
from teicp_core.formats.written.typeset import BEGIN, COMMENT, line_ends, plain
from teicp_core.limits import MAX_COLUMNS

# The environment, a header that starts with indices, or a first row of numbers
START = re.compile(
    r"\\begin\{(?:tabular|longtable)\}|\b[ij](?:_\{?1\}?)?[$ ]*&[$ ]*[ij](?![a-z])|\A[-+\d.$ ]+&[^a-z]*\\\\"
)
ENVIRONMENT = re.compile(r"\\begin\{(?:tabular|longtable|array)")
CAPTION = re.compile(r"\\caption\{((?:[^{}]|\{[^{}]*+\}){0,2000}+)\}")
ROW_END = re.compile(rf"\\\\(?:\[[\w. ]*+\])?|{BEGIN}|\\end\{{[\w*]++\}}|\Z")
ARITHMETIC = re.compile(r"(?=.*\d)(?:frac|sqrt|[-+*/^{}(). \d])++")


def recognise(request: Request) -> bool:
    head = request.head
    return "\\\\" in head and bool(START.search(head)) and "=" not in plain(CAPTION.sub("", head))


def variables(request: Request) -> list[Variable]:
    text = COMMENT.sub(line_ends, request.text)
    if len(ENVIRONMENT.findall(text)) > 1:
        raise InputError("The text has several tables. Give one at a time, or name them as in A(:,:,1) = ….")
    return [Variable.of(read_table(_rows(text), request))]


def _rows(text: str) -> Iterator[Row]:
    if caption := CAPTION.search(text):  # a title, even if it stands below
        yield line_at(text, caption.start()), [plain(caption[1])]
        text = CAPTION.sub(line_ends, text, 1)
    line, start = 1, 0
    for end in ROW_END.finditer(text):
        row = text[start : end.start()]
        first = line + row.partition("&")[0].count("\n")
        if any(cells := [_cell(cell, first) for cell in row.split("&", MAX_COLUMNS)]):
            yield first, cells
        line, start = line + row.count("\n"), end.end()


def _cell(source: str, line: int) -> str:
    if not source.strip() or is_number(source):
        return source.strip()
    cell = re.sub(r"^--? ?", "-", " ".join(plain(source).split()))
    return repr(constant(cell, line)) if re.search("[/^]|frac|sqrt", cell) and ARITHMETIC.fullmatch(cell) else cell
