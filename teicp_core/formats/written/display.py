"""What MATLAB, Octave, Tensor Toolbox, R and Julia show for an array, copied from the screen."""

import math
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from teicp_core.errors import InputError, brief
from teicp_core.formats.base import COMMENT, Request, Variable, check_variables, folded_shape, sizes
from teicp_core.formats.entries import Entries, from_entries
from teicp_core.formats.number_text import to_number, to_numbers
from teicp_core.formats.written.slices import Slice, from_slices
from teicp_core.limits import MAX_LINE, check_shape
from teicp_core.tensors import Floats

NAME = r"(?P<name>[A-Za-z][\w.]{0,62})"
SIZE = r"(?P<size>\d{1,18}(?:(?: ?[x×] ?|, )\d{1,18})+)"
LABEL = re.compile(rf"{NAME}?(?:\( ?: ?, ?:(?P<slice>(?: ?, ?\d{{1,9}})*) ?\))? ?=(?: {SIZE})?")
TITLE = re.compile(
    rf"(?:{NAME} is an? )?(?:(?:all-zero )?(?P<sparse>sparse )?tensor of (?:size |(?P<python>shape) \(){SIZE}\)?"
    r"(?: with (?P<count>\d+) nonzeros?.*)?|symmetric tensor with (?P<order>\d\d?) modes of dimension (?P<n>\d+))"
)
KIND = re.compile(
    rf"{SIZE} (?P<sparse>sparse )?\w+ (?:matrix|array)(?: \((?P<count>\d+) nonzeros?\))?"
    r"|(?:Diagonal|Permutation) Matrix"
)
OCTAVE_SPARSE = re.compile(r"Compressed Column Sparse \(rows = (\d+), cols = (\d+), nnz = (\d+).*")
COLUMNS = re.compile(r"Columns? (\d+)(?: (?:through|and) (\d+))?:?")
SCALE = re.compile(r"(\d+\.\d+e[-+]\d+) ?\*")
ENTRY = re.compile(r"(?:\((\d+(?:, ?\d+)+)\)(?: ?(?:->|=|:))? |\[(\d+(?:, ?\d+)+)\] = )(\S.*)")
SCALAR = re.compile(rf"{NAME} = [-+.\de]+")
PROMPT = re.compile(r">>|> [A-Za-z]|octave:\d+>|julia>")
R_OR_JULIA = re.compile(r"^(\[,1\]|\[:, :(, 1)+\] =$|(\d+)×\3 [\w.]+[{(].*:$)", re.MULTILINE)
# R's and Julia's lines, in MATLAB's spelling
DIALECTS = {
    re.compile(r"^, ((?:, \d+)+)$|^\[:, :((?:, \d+)+)\] =$"): r"(:,:\1\2) =",
    re.compile(r"^\[,(\d+)\](?: \[,\d+\])* \[,(\d+)\]$"): r"Columns \1 through \2",
    re.compile(r"^\[,(\d+)\]$"): r"Column \1",
    re.compile(r"^\[ ?\d+,\] "): "",
    re.compile(r"^(\d+(?:×\d+)+) [\w.]+[{(].*:$"): r"= \1",
    re.compile("⋅"): "0",
}


@dataclass
class Page:
    """One matrix on the screen. A wide one comes in blocks of columns."""

    label: tuple[int, ...]
    line: int
    scale: float = 1.0
    blocks: list[list[Floats]] = field(default_factory=lambda: [[]])
    width: int | None = None  # of the last block, if it was announced

    @property
    def columns(self) -> int:
        return sum(len(block[0]) for block in self.blocks if block)

    def matrix(self) -> Floats:
        if len(set(map(len, self.blocks))) > 1 or not self.blocks[0]:
            raise InputError(f"The display is truncated: the matrix from line {self.line} lacks rows.")
        with np.errstate(over="ignore"):
            return np.hstack(self.blocks) * self.scale


@dataclass
class Shown:
    """One variable on the screen: matrices, or a list of entries."""

    name: str | None
    shape: tuple[int, ...] | None = None
    count: int | None = None  # of the entries, if it was announced
    symmetric: bool = False
    base: int | None = None
    scale: float = 1.0
    pages: dict[tuple[int, ...], Page] = field(default_factory=dict)
    rows: array = field(default_factory=lambda: array("d"))  # each entry's indices and value
    lines: list[int] = field(default_factory=list)
    rounded: bool = False
    lost: int = 0  # the first line with a 0.0000

    @property
    def is_empty(self) -> bool:
        return not self.pages and not self.lines

    def page(self, line: int) -> Page:
        return (
            next(reversed(self.pages.values())) if self.pages else self.pages.setdefault((), Page((), line, self.scale))
        )


def recognise(request: Request) -> bool:
    lines = [" ".join(line.split()) for line in request.head.split("\n") if not PROMPT.match(line)]
    for line, following in pairwise([*lines, ""]):
        if any(pattern.fullmatch(line) for pattern in (OCTAVE_SPARSE, COLUMNS, SCALE)):
            return True
        if (title := TITLE.fullmatch(line)) and (title["name"] or title["sparse"]):
            return True
        if line.startswith("(") and ENTRY.fullmatch(line):
            return True
        if (
            LABEL.fullmatch(line)
            and re.fullmatch(r"(?:[-+−]?(?:[\d.]+(?:e[-+]\d+)?i?|NaN|Inf|[-+]) ?)++", following)
            and " " in following
        ):
            return True
        if KIND.fullmatch(line) and "=" in request.head:
            return True
    return False


def recognise_r_or_julia(request: Request) -> bool:
    return bool(R_OR_JULIA.search(request.head))


def variables(request: Request) -> list[Variable]:
    shown = [Shown(None)]
    for number, line in enumerate(re.finditer(r"^.*", request.text, re.MULTILINE), 1):
        if len(line[0]) > MAX_LINE:
            raise InputError(f"Line {number} is too long: the limit is {MAX_LINE:,} characters.")
        text = _plain(line[0])
        if text and not (COMMENT.match(text) or PROMPT.match(text) or SCALAR.fullmatch(text)):
            _take(text, number, shown)
            check_variables(shown)
    shown = [each for each in shown if each.name or each.shape or not each.is_empty]
    found, seen = [], Counter[str | None]()
    for each in shown:
        name = each.name or ("ans" if len(shown) > 1 else None)
        seen[name] += 1
        name = name if seen[name] == 1 else f"{name} ({seen[name]})"
        found.append(Variable(name, _shape(each), partial(_load, each, request)))
    return found


def _plain(line: str) -> str:
    text = " ".join(line.split())
    if "[" in text or text.startswith(",") or not text.isascii():
        for pattern, spelling in DIALECTS.items():
            text = pattern.sub(spelling, text)
    return text


def _take(text: str, line: int, shown: list[Shown]) -> None:
    current = shown[-1]
    if match := TITLE.fullmatch(text):
        if match["name"] or not current.is_empty or current.shape:
            shown.append(current := Shown(match["name"]))
        _describe(current, match)
    elif match := LABEL.fullmatch(text):
        _label(match, line, shown)
    elif match := KIND.fullmatch(text):
        current.shape = _size(match) or current.shape
        current.count = int(match["count"]) if match["count"] else None
    elif match := OCTAVE_SPARSE.fullmatch(text):
        current.shape, current.count, current.base = (int(match[1]), int(match[2])), int(match[3]), 1
    elif match := SCALE.fullmatch(text):
        scaled = current.page(line) if current.pages else current
        if current.lines or (isinstance(scaled, Page) and scaled.columns):
            raise InputError(f"Line {line}: a scale factor stands among the numbers, with no label above it.")
        scaled.scale, current.rounded = to_number(match[1], line), True
    elif match := COLUMNS.fullmatch(text):
        page = current.page(line)
        if int(match[1]) != page.columns + 1:
            raise InputError(f"Line {line}: column {page.columns + 1} should come next, not column {match[1]}.")
        page.blocks += [[]] * bool(page.blocks[-1])
        page.width = int(match[2] or match[1]) - int(match[1]) + 1
    else:
        _numbers(text, line, current)


def _size(match: re.Match[str]) -> tuple[int, ...] | None:
    return tuple(map(int, re.findall(r"\d+", match["size"]))) if match["size"] else None


def _describe(shown: Shown, title: re.Match[str]) -> None:
    shown.base = 0 if title["python"] else 1
    if title["order"]:
        order, n = int(title["order"]), int(title["n"])
        shown.shape, shown.count, shown.symmetric = (n,) * order, math.comb(n + order - 1, order), True
    else:
        shown.shape, shown.count = _size(title), int(title["count"] or 0) if title["sparse"] else None


def _label(match: re.Match[str], line: int, shown: list[Shown]) -> None:
    current, name = shown[-1], match["name"]
    if match["slice"] is None:
        shown.append(Shown(name, _size(match)))
        return
    label = tuple(map(int, re.findall(r"\d+", match["slice"])))
    # Octave heads a display "A =", and then calls each slice "ans".
    is_same = name in (None, "ans", current.name) or (name == "data" and current.shape)
    if not is_same or label in current.pages or () in current.pages or current.lines:
        shown.append(current := Shown(name))
    current.name = current.name or (name if name != "data" else None)
    current.pages[label] = Page(label, line, current.scale)


def _numbers(text: str, line: int, shown: Shown) -> None:
    if re.search(r"\di( |$)", text):
        raise InputError(f"Line {line} has complex numbers, but the problem is defined for real numbers only.")
    if re.search("[…⋮⋱]|max.print", text):
        raise InputError(f"Line {line}: entries were left out. Copy all of them, or save the array to a file.")
    entry = ENTRY.fullmatch(text)
    if shown.pages if entry else shown.lines:
        raise InputError(f"Line {line}: {brief(text)} does not fit the lines above it.")
    if entry:
        row = [*map(float, (entry[1] or entry[2]).split(",")), to_number(entry[3], line) * shown.scale]
        if len(shown.rows) != len(row) * len(shown.lines):
            raise InputError(f"Line {line} has {len(row) - 1} indices, unlike the lines above it.")
        shown.rows.extend(row)
        shown.lines.append(line)
    else:
        page, numbers = shown.page(line), to_numbers(text.split(), line)
        width = page.width or len(page.blocks[-1][0] if page.blocks[-1] else numbers)
        if len(numbers) != width:
            raise InputError(f"Line {line} has {len(numbers)} number(s) where {width} belong.")
        page.blocks[-1].append(numbers)
    shown.rounded |= "." in text
    if not shown.lost and re.search(r"(?<![\d.])0\.0+( |$)", text):
        shown.lost = line


def _shape(shown: Shown) -> tuple[int, ...] | None:
    """Enough to pass over the scalars and vectors beside a tensor."""
    page = shown.pages.get(())
    return (len(page.blocks[0]), page.columns) if page and 1 in (len(page.blocks[0]), page.columns) else shown.shape


def _load(shown: Shown, request: Request) -> Floats:
    if shown.rounded:
        request.notes.append("A display is rounded. For full precision, save the variable to a file.")
    if shown.lost:
        request.notes.append(
            f"A small number can show as 0.0000, as on line {shown.lost}. It is lost: it was read as 0."
        )
    if shown.pages:
        return _from_pages(shown, request)
    if shown.count not in (None, len(shown.lines)):
        raise InputError(
            f"The display is truncated or damaged: it has {len(shown.lines):,} of {shown.count:,} entries."
        )
    if not shown.lines and shown.count is None:
        raise InputError(f"The display is truncated: no numbers follow {shown.name or 'its title'}.")
    rows = np.array(shown.rows).reshape(len(shown.lines), -1 if shown.lines else 1)
    entries = Entries.of_rows(rows, np.array(shown.lines))
    return from_entries(entries, request, shape=shown.shape, base=shown.base, symmetric=shown.symmetric or None)


def _from_pages(shown: Shown, request: Request) -> Floats:
    slices = [Slice((None, None, *page.label), page.matrix(), page.line) for page in shown.pages.values()]
    if shown.shape in (None, slices[0].values.shape) and () in shown.pages and folded_shape(slices[0].values.shape):
        return slices[0].values
    if len(slices) == 1 and not shown.shape:
        check_shape(slices[0].values.shape + shown.page(0).label, shown.name or "The array", request.max_entries)
    tensor, missing = from_slices(slices, request, shown.shape, 1)
    if missing:
        raise InputError(
            f"The display is truncated: it has {len(slices):,} of the "
            f"{math.prod(tensor.shape[2:]):,} slices of a {sizes(tensor.shape)} tensor."
        )
    return tensor
