"""Someone's list of eigenpairs: a line for each, with λ and then x, or a table whose header names their columns."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from teicp_core import text
from teicp_core.errors import InputError, brief
from teicp_core.formats.json_files import parse_json
from teicp_core.formats.number_text import plain_number, to_number
from teicp_core.formats.request import COMMENT, Request
from teicp_core.formats.sources import contents
from teicp_core.formats.tables.header import Row
from teicp_core.formats.tables.xlsx import first_sheet, is_xlsx
from teicp_core.limits import MAX_PAIR_LIST

Pair = tuple[float, list[float]]

EIGENVALUE = re.compile(r"λ|lambda|lam|(pareto)?[hz]?eig(en)?(val(ue)?)?s?")
NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?(?:/\d+)?|\b(?:nan|inf)\b", re.IGNORECASE)
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# In this order, they leave a line's numbers as a program would spell them, and nothing else that looks like one.
TIDYING = (
    (r"\\(?:num|math[a-z]+|textbf|bm)\{([^{}]*)\}", r"\1"),
    (r"\\[dt]?frac\{(\d+)\}\{(\d+)\}", r"\1/\2"),
    (r"\\(?:left|right|hline|toprule|midrule|bottomrule|[,;! \\])|[$|~]|np\.float64\(([^()]*)\)", r" \1 "),
    (r" *(?:×|\\times|\\cdot|·|\*) *10\^?\{?([-+]?\d+)\}?", r"e\1"),
    (r"(?:λ|\\?lambda|\bx)(?:[_^*]|\{[^{}]*\}|\d|\(\d+\))* *[=≈:]", " "),
    (r"(?<![\w.])(?:--?|[–—]) ?(?=\.?\d)", "-"),
)
STARTS_AS_DATA = re.compile(r"[\s(\[{&\"',;]*[-+]?\.?\d")
SURE_SEPARATOR = re.compile(r"\d\"?(?:[ \t]*;|[ \t]+[-+]?\d|\",\")")


class PairList(NamedTuple):
    pairs: list[Pair]
    notes: list[str]  # what was assumed


def read_pairs(source: Any, n: int) -> PairList:
    r"""From a path or bytes: text, CSV, LaTeX, JSON or a workbook. Each x must have n entries.

    >>> read_pairs("λ₁ = −0.5, x = (0.6, 0.8)ᵀ\n2 1 0".encode(), 2).pairs
    [(-0.5, [0.6, 0.8]), (2.0, [1.0, 0.0])]
    """
    request = Request(data=contents(source))
    if len(request.data) > MAX_PAIR_LIST:
        raise InputError(f"A list of solutions may have {MAX_PAIR_LIST:,} bytes, and this has {len(request.data):,}.")
    if is_xlsx(request):
        rows = first_sheet(request)
        found = _by_header(rows, n) or _by_line(((line, "\t".join(cells)) for line, cells in rows), n)
    elif re.match(r'\s*(\[\s*)?\{\s*"', request.text):
        found = _by_line(enumerate(_json_lines(parse_json(request.text)), 1), n)
    elif request.text:
        tables = (_by_header(_cells(request.text, separator), n) for separator in "\t;, ")
        found = next(filter(None, tables), None) or _by_line(enumerate(request.text.split("\n"), 1), n)
    else:
        raise InputError("A list of solutions must be text or an Excel workbook. Save it as .csv.")
    if not found.pairs:
        raise InputError(f"No pair was found. Give one on each line: λ, and then the {n} entries of x.")
    return found


def _cells(words: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(words), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, cells) for cells in reader if "".join(cells).strip()]
    except csv.Error:
        return []


def _by_header(rows: Sequence[Row], n: int) -> PairList | None:
    """None unless a header has a column for λ, and one for each entry of x."""
    for position, (_, header) in enumerate(rows):
        names = [re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", cell)).lower() for cell in header]
        own = [k for k, name in enumerate(names) if EIGENVALUE.fullmatch(name)]
        entries = sorted((int(name[1:]), k) for k, name in enumerate(names) if re.fullmatch(r"x\d{1,9}", name))
        if not (own and entries):
            continue
        if len(entries) != n:
            raise InputError(f"The header has {text.count(len(entries), 'column')} for x, but the problem has n = {n}.")
        columns, pairs = [own[0], *(k for _, k in entries)], []
        below = [row for row in rows[position + 1 :] if re.search(r"\d", "".join(row[1][min(columns) :]))]
        if any("&" in row[1] for row in below) or len(header[0].split()) > n:
            return None
        skipped = int(all(len(cells) == len(header) + 1 and cells[0].isdecimal() for _, cells in below))  # row numbers
        for line, cells in below:
            if COMMENT.match(cells[0]) or (sum(map(bool, cells)) == 1 and not STARTS_AS_DATA.match("".join(cells))):
                continue
            if len(cells) <= max(columns) + skipped:
                raise InputError(f"Line {line} has no cell under {brief(header[max(columns)])}.")
            value, *x = (to_number(plain_number(cells[k + skipped]).replace(",", "."), line) for k in columns)
            pairs.append((value, x))
        return PairList(pairs, [])
    return None


def _json_lines(document: Any) -> list[str]:
    if isinstance(document, dict):
        document = document.get("solutions", document.get("claims"))
    if not (isinstance(document, list) and all(isinstance(each, dict) and "x" in each for each in document)):
        raise InputError('The JSON must have a list "solutions", whose members each have an "eigenvalue" and an "x".')
    return [f"{each.get('eigenvalue', 'nan')} {each['x']}" for each in document]


def _by_line(lines: Iterable[tuple[int, str]], n: int) -> PairList:
    pairs: list[Pair] = []
    notes: dict[str, None] = {}
    skipped = []
    for number, line in lines:
        tidy = _tidied(line)
        if COMMENT.match(line) or not NUMBER.search(tidy):
            continue
        try:
            (value, x), note = _pair(tidy, n, len(pairs))
        except InputError as error:
            if STARTS_AS_DATA.match(tidy):
                raise InputError(f"Line {number} ({brief(line.strip())}) {error}") from None
            skipped += [str(number)] * (not line.lstrip().startswith("\\"))
            continue
        pairs.append((to_number(value, number), [to_number(each, number) for each in x]))
        notes[note] = None
    notes[f"Skipped as words, with no pair: line {text.some(skipped)}." * bool(skipped)] = None
    return PairList(pairs, list(filter(None, notes)))


def _tidied(line: str) -> str:
    line = unicodedata.normalize("NFKC", line).replace("−", "-").replace("{,}", ".")
    for pattern, replacement in TIDYING:
        line = re.sub(pattern, replacement, line)
    has_decimal_commas = SURE_SEPARATOR.search(line) and not re.search(r"\d\.\d|\d, ", line)
    return re.sub(r"(?<=\d),(?=\d)", ".", line) if has_decimal_commas else line


def _pair(line: str, n: int, earlier: int) -> tuple[tuple[str, list[str]], str]:
    """λ and x as they are spelled, and what was assumed."""
    groups = [(group, NUMBER.findall(group[1])) for group in BRACKETED.finditer(line)]
    for group, x in groups:
        before, after = (
            NUMBER.findall(BRACKETED.sub("", part)) for part in (line[: group.start()], line[group.end() :])
        )
        if len(x) == n and (before or after):
            decimals = [each for each in before if not each.isdecimal()]
            value = (decimals or before or after[:1])[-1]
            return (value, x), "Of several numbers before x, the last was read as λ." * (len(decimals) > 1)
    numbers = NUMBER.findall(line)
    if not STARTS_AS_DATA.match(line) and len(numbers) != n + 1:
        raise InputError("is no pair.")
    if wrong := next((len(x) for _, x in groups if len(x) not in (0, 1, n, n + 1)), 0):
        raise InputError(f"is no pair: its brackets hold {wrong} numbers, but the problem has n = {n}.")
    if len(numbers) == n + 1 and (STARTS_AS_DATA.match(line) or len(re.findall(r"[^\W\d]{3,}", line)) < 2):
        return (numbers[0], numbers[1:]), ""
    if not any(len(x) > 1 for _, x in groups):
        if len(numbers) == n + 2 and numbers[0].rstrip(".") == str(earlier + 1):
            return (numbers[1], numbers[2:]), "The first column was read as row numbers."
        if len(numbers) == 2 * n + 1 and n > 1:
            return (numbers[0], numbers[1 : n + 1]), "The numbers after x were taken for w, and are not checked."
    raise InputError(
        f"is no pair: that is λ and then the {n} entries of x, and the line has {text.count(len(numbers), 'number')}. "
        "If there are other columns, put x in brackets, or add a header with λ, x1, x2 and so on."
    )
