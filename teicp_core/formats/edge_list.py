"""A text with an edge or a hyperedge on each line. Vertices are numbers or names, and a weight may follow them."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from teicp_core.errors import InputError, brief
from teicp_core.formats.entries import Entries, are_indices, find_base
from teicp_core.formats.number_text import NUMBER, is_number, quick_numbers, to_numbers
from teicp_core.formats.request import COMMENT, Request, Variable, lines_of, listing
from teicp_core.limits import MAX_SPARSE_N
from teicp_core.problem.arrays import Ints
from teicp_core.problem.graphs import GraphTensor, check_uniform, make_graph, number_names

HEADING = re.compile(r"source|target|from|to|src|dst|weight|(from|to)?_?(node|vertex)_?(id)?_?\d*", re.IGNORECASE)
WEIGHT = re.compile(r"w|weights?|val(ue)?", re.IGNORECASE)
ATTRIBUTES = re.compile(r"(?<=\S) \{(?:'weight': ([^{},]+))?\}$")  # as NetworkX writes them after an edge
BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
BETWEEN_BRACKETS = re.compile(r"[\s,;()\[\]{}]*")
SAMPLE = 200  # lines that decide the separator


def read_edge_list(request: Request) -> list[Variable]:
    return [Variable(None, None, partial(_load, request))]


def _load(request: Request) -> GraphTensor:
    lines, rows = _rows(request.text)
    heading = rows[0] if _has_header(rows, request) else []
    if heading:
        request.notes.append(f"Line {lines[0]} ({brief(', '.join(heading))}) was read as the header.")
        lines = lines[1:]
        heading, *rows = _by_heading(heading, rows[1:], lines, request)
    if not rows:
        raise InputError("The file is empty: it has no edges.")

    def place(row: Any) -> str:
        return f"the edge on line {lines[row]}"

    weights = None
    if _has_weights(rows, heading, request):
        weights = to_numbers([row.pop() for row in rows], lines)
    check_uniform(list(map(len, rows)), place)
    vertices, names = _vertices(rows, lines, request)
    request.switches["graph"] = kind = request.graph or "adjacency"
    graph = make_graph(vertices, weights, kind, request.n, names, place=place)
    request.check_shape((graph.n,) * vertices.shape[1], "The graph's tensor", nonzeros=len(graph.edges))
    request.notes += [f"This is the {graph}.", *graph.notes]
    return graph.tensor()


def _rows(text: str) -> tuple[Ints, list[list[str]]]:
    """The cells of each edge, and its line."""
    sample = [line for _, line in islice(_edges(text), SAMPLE)]
    separator = next((each for each in "\t;," if 2 * sum(each in line for line in sample) > len(sample)), None)
    lines, rows = [], []
    for number, line in _edges(text):
        cells = line.split()
        if separator:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if not all(cells):
                raise InputError(f"Line {number}, column {cells.index('') + 1} is empty.")
            if separator == ";" and cells and NUMBER.fullmatch(cells[-1]):  # where the comma is the decimal mark
                cells[-1] = cells[-1].replace(",", ".")
        if cells:
            lines.append(number)
            rows.append(cells)
    return np.array(lines, np.int64), rows


def _edges(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is no comment, or each group in brackets if the line has nothing else."""
    for number, line in enumerate(map(str.strip, lines_of(text)), 1):
        if not line or COMMENT.match(line):
            continue
        if line[0] in "([{])}" and BETWEEN_BRACKETS.fullmatch(BRACKETED.sub("", line)):
            yield from ((number, re.sub(r"(?<!\w)'|'(?!\w)", '"', group)) for group in BRACKETED.findall(line))
        else:
            yield number, ATTRIBUTES.sub(_as_weight, line) if line[-1] == "}" else line


def _as_weight(attributes: re.Match[str]) -> str:
    """With a decimal point, so that it cannot pass for a vertex."""
    weight = attributes[1] or ""
    return f" {weight}" + ".0" * weight.isdecimal()


def _has_header(rows: list[list[str]], request: Request) -> bool:
    if not rows:
        return False
    top, below = rows[0], [cell for row in rows[1:SAMPLE] for cell in row]
    found = request.header
    if found is None:
        is_known = sum(map(bool, map(HEADING.fullmatch, top))) > 1 or (WEIGHT.fullmatch(top[-1]) and len(top) > 2)
        is_over_numbers = _are_mostly_numbers([row[0] for row in rows[1:SAMPLE]])
        found = not any(map(is_number, top)) and not set(top) & set(below) and bool(is_known or is_over_numbers)
    if found or not is_number(top[0]):
        request.switches["header"] = found
    return found


def _are_mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells[:SAMPLE])) > len(cells[:SAMPLE])


def _by_heading(heading: list[str], rows: list[list[str]], lines: Ints, request: Request) -> list[list[str]]:
    """The columns of vertices and then that of the weights, where the header tells them. The header comes first."""
    weights = [k for k, name in enumerate(heading) if WEIGHT.fullmatch(name) and (len(name) > 1 or k > 1)][:1]
    others = [k for k in range(len(heading)) if k not in weights]
    vertices = [k for k in others if HEADING.fullmatch(heading[k])]
    if len(vertices) < 2 or (request.weighted and not weights):
        vertices = others
    columns = vertices + weights
    if skipped := [brief(name) for k, name in enumerate(heading) if k not in columns]:
        request.notes.append(f"Columns that were skipped: {listing(skipped)}.")
    elif not weights:
        return [heading, *rows]
    for line, row in zip(lines, rows, strict=True):
        if len(row) <= max(columns):
            raise InputError(f"Line {line} has no cell under {brief(heading[max(columns)])}.")
    return [[row[k] for k in columns] for row in (heading, *rows)]


def _has_weights(rows: list[list[str]], heading: list[str], request: Request) -> bool:
    """A last column of whole numbers beside numbered vertices is one more vertex, unless a header says otherwise."""
    last = [row[-1] for row in rows]
    is_named = bool(heading and WEIGHT.fullmatch(heading[-1]))
    if request.weighted is None and (len(rows[0]) < 3 or not (is_named or _are_mostly_numbers(last))):
        return False
    found = request.weighted
    if found is None:
        numbers = quick_numbers(last)
        beside_names = not _are_mostly_numbers([row[0] for row in rows[:SAMPLE]])
        found = is_named or beside_names or numbers is None or not are_indices(numbers).all() or "." in "".join(last)
        request.notes.append(
            "The last number of each line was read as its weight."
            if found
            else "The last number of each line was read as a vertex. If it is a weight, set weighted."
        )
    request.switches["weighted"] = found
    return found


def _vertices(rows: list[list[str]], lines: Ints, request: Request) -> tuple[np.ndarray, tuple[str, ...] | None]:
    cells = [cell for row in rows for cell in row]
    numbers = quick_numbers(cells)
    if numbers is not None and not (valid := are_indices(numbers)).all():
        line, cell = lines[valid.argmin() // len(rows[0])], cells[valid.argmin()]
        raise InputError(f"Line {line}: the vertex {brief(cell)} is not a whole number of 0 or more.")
    if numbers is None or numbers.max() > MAX_SPARSE_N:
        vertices, names = number_names(rows)
        shown = listing([brief(name, 20) for name in names[:4]]) + ", …" * (len(names) > 4)
        request.notes.append(f"The vertices were read as names, in the order in which they appear: {shown}.")
        if numbers is None and _are_mostly_numbers(cells):
            stray = next(k for k, cell in enumerate(cells) if quick_numbers([cell]) is None)
            line = lines[stray // len(rows[0])]
            request.notes.append(f"Most are numbers, but {brief(cells[stray])} on line {line} is not.")
        return vertices, names
    numbers = numbers.reshape(len(rows), -1)
    numbers = numbers - find_base(Entries(numbers, numbers[:, 0], lines), request, None, None)
    request.switches["n"] = request.n or int(numbers.max()) + 1
    if request.n is None:
        request.notes.append(f"n = {request.switches['n']} was taken from the largest vertex; set n if it is larger.")
    return numbers, None
