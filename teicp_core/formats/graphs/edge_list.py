"""What the rows of a plain file of edges mean: edges with or without weights, lists of neighbours, or a matrix.

A header or a comment is believed. Where there is none, and two readings are ordinary, the user is asked.
"""

import re
from collections import Counter
from typing import NoReturn

import numpy as np

from teicp_core.errors import AmbiguousTable, Choice, InputError, brief
from teicp_core.formats.entries import are_indices
from teicp_core.formats.graphs import cells, programs
from teicp_core.formats.graphs.cells import Cells
from teicp_core.formats.graphs.edges import AS_MATRIX, SAMPLE, Edges, are_mostly_numbers, from_matrix, to_tensor
from teicp_core.formats.number_text import is_number, quick_numbers, to_numbers
from teicp_core.formats.request import Request, listing
from teicp_core.formats.tables import xlsx
from teicp_core.formats.tables.header import key
from teicp_core.problem.arrays import Floats
from teicp_core.problem.graphs import GraphTensor

SUFFIXES = (".adjlist", ".edgelist", ".hgr", ".metis", ".sif")
ENDS = "source|from|src|tail|start|target|to|dst|dest|destination|head|end"
VERTEX = re.compile(rf"(({ENDS})(node|vertex)?|node|vertex)(id)?\d*|id\d+")
WEIGHT = re.compile(r"w|.*weights?|val(ue)?|.*score")
NO_WEIGHT = re.compile(r"|unnamed\d+|index|(edge)?id|key|label|name|type|.*(time|date|year).*|ts?")
KONECT = re.compile(r"% ?(sym|asym|bip) +(\w+)")
DIRECTED = re.compile(r"\b(un|non-?|not |)directed\b", re.IGNORECASE)

ARROWS = ("->", "-->", "=>", "→")
LINKS = ("-", "--", "–", "—", "<->", "↔", "|")

MOST_TITLES = 10
TIME_DIGITS = 9  # of the seconds since 1970
AS_NEIGHBOURS = Choice("a vertex and then its neighbours on each line", {"layout": "neighbours"})


def says_edges(request: Request) -> bool:
    """By its extension, by the banner or header of KONECT, SNAP or Gephi, or by NetworkX's attributes."""
    header = re.search(r"(?im)^\W*(source\W+target|FromNodeId)\b", request.text[:1000])
    has_attributes = cells.ATTRIBUTES.search(request.head.partition("\n")[0])
    return request.suffix in SUFFIXES or bool(header or has_attributes or KONECT.match(request.text))


def read(request: Request) -> GraphTensor:
    if xlsx.is_xlsx(request):
        sheet = xlsx.first_sheet(request)
        table = Cells([[cell.strip() for cell in row] for _, row in sheet], [line for line, _ in sheet], {}, ",")
    else:
        table = cells.split(request.text)
    rows, lines, remarks = table.rows, table.lines, "\n".join(list(table.comments.values())[:SAMPLE])
    if not rows:
        raise InputError("The file is empty: it has no edges.")
    _refuse_lost_edges(table)
    said = {not prefix for prefix in DIRECTED.findall(remarks)}
    edges = Edges(rows, lines, directed=said.pop() if len(said) == 1 else None)
    if konect := KONECT.match(remarks):
        return to_tensor(programs.konect(edges, konect[1], konect[2], request), request)
    if table.has_attributes:
        return to_tensor(_with_weights(edges, table), request)
    if request.layout is None and (metis := programs.metis(table, request)):
        return to_tensor(metis, request)
    if request.suffix == ".sif":  # Cytoscape's: a vertex, the kind of its edges, and its neighbours
        return to_tensor(programs.neighbours(edges._replace(rows=[row[:1] + row[2:] for row in rows])), request)
    has_colons = all(row[0].endswith(":") or row[1:2] == [":"] for row in rows)
    is_listing = request.suffix == ".adjlist" or "# GMT " in remarks or has_colons
    if request.layout == "neighbours" or (is_listing and request.layout is None):
        return to_tensor(programs.neighbours(edges), request)

    _skip_titles(table, request)
    heading = _take_header(table, request)
    if matrix := _as_matrix(table, heading, request):
        return matrix
    heading = heading or _implied_header(table, request)
    edges = _by_header(edges, table, heading, request) or _by_numbers(edges, table, remarks, request)
    if gaps := [k for k, row in enumerate(edges.rows) if not all(row)]:
        raise InputError(f"Line {lines[gaps[0]]}, column {rows[gaps[0]].index('') + 1} is empty.")
    return to_tensor(edges, request)


def _refuse_lost_edges(table: Cells) -> None:
    """#rain wind may be an edge. It is not if the vertices are numbers, or if rain is a vertex."""
    names = {cell for row in table.rows for cell in row[:2]} if not is_number(table.rows[-1][0]) else set()
    for line, comment in table.comments.items() if names else ():
        words = comment[1:].split(table.separator)
        is_like_an_edge = re.match(r"#\w", comment) and len(words) == len(table.rows[-1])
        if is_like_an_edge and words[0] not in names:
            raise InputError(
                f"Line {line} ({brief(comment)}) may be a comment or an edge. "
                "Put a space after the # of a comment, or quotation marks around a name."
            )


def _skip_titles(table: Cells, request: Request) -> None:
    rows = table.rows
    titles = _count_above_header(rows) or next(k for k, row in enumerate(rows) if not _is_title(row, rows[-1]))
    for _ in range(titles):
        request.notes.append(f"Line {table.lines.pop(0)} ({brief(' '.join(rows.pop(0)))}) was skipped as a title.")


def _count_above_header(rows: list[list[str]]) -> int:
    """Titles end at a header such as source, target, if no word of either is a vertex."""
    start = next((k for k, row in enumerate(rows[:-1][:MOST_TITLES]) if _count_known(row) > 1), 0)
    words = {cell for row in rows[: start + 1] for cell in row if cell and not is_number(cell)}
    are_words = all(not is_number(row[0]) and set(filter(None, row)).isdisjoint(rows[start]) for row in rows[:start])
    return start if start and are_words and all(map(words.isdisjoint, rows[start + 1 :])) else 0


def _is_title(row: list[str], last: list[str]) -> bool:
    """Words above numbers, which are not as many as the columns."""
    is_over_numbers = is_number(last[0]) and bool(row[0]) and not is_number(row[0])
    return is_over_numbers and len(row) != len(last) and _count_known(row) < 2 and not are_mostly_numbers(row)


def _count_known(names: list[str]) -> int:
    return sum(bool(VERTEX.fullmatch(name) or WEIGHT.fullmatch(name)) for name in map(key, names))


def _take_header(table: Cells, request: Request) -> list[str]:
    """The names of the columns, from the first row or from the comment above it."""
    rows, top = table.rows, table.rows[0]
    found = request.header
    if is_number(top[0]):
        found = False
    elif found is None:
        below = {cell for row in rows[1:] for cell in row}
        columns = zip(*rows[1:SAMPLE], strict=False)
        is_over_numbers = any(are_mostly_numbers(list(column)) for column in columns)
        is_apart = not any(map(is_number, top)) and not set(top) & below
        is_square = len(rows) == len(top) + 1 > 3 and are_mostly_numbers(rows[1])
        found = not top[0] or is_square or (is_apart and (is_over_numbers or _count_known(top) > 1))
        if not found and is_apart and table.separator and 0 < len(below) < sum(map(len, rows[1:])):
            _ask_about_the_top(table, "a header")
    if not is_number(top[0]):
        request.switches["header"] = found
    if found:
        request.notes.append(f"Line {table.lines.pop(0)} ({brief(', '.join(top))}) was read as the header.")
        return rows.pop(0)
    above = [comment for line, comment in table.comments.items() if line < table.lines[0]]
    names = re.split(r"[\s,;]+", above[-1].strip("#%/ \t")) if above else []
    return names if len(names) == len(top) and _count_known(names) > 1 else []


def _implied_header(table: Cells, request: Request) -> list[str]:
    """A column may give the kind of each edge, as in a -> b or in a friend b."""
    rows, widths = table.rows, set(map(len, table.rows))
    if widths in ({3}, {4}) and all(row[1] in ARROWS + LINKS for row in rows):
        for row in rows:
            row[1] = "directed" if row[1] in ARROWS else "undirected"
        return ["source", "type", "target", "weight"][: len(rows[0])]
    if widths != {3} or is_number(rows[0][2]) or request.order == 3 or request.layout:
        return []
    for k, heading in (2, ["source", "target", "type"]), (1, ["source", "type", "target"]):
        words = {row[k] for row in rows}
        are_few_words = 2 * len(words) <= len(rows) and all(re.search(r"[^\W\d]", word) for word in words)
        if are_few_words and not any(row[0] in words or row[3 - k] in words for row in rows):
            if request.order == 2:
                return heading
            choices = Choice("edges, each of some kind", {"order": 2}), Choice("hyperedges of 3 vertices", {"order": 3})
            raise AmbiguousTable(f"Column {k + 1} ({brief(rows[0][k])}, …) may name a kind or a vertex.", choices)
    return []


def _ask_about_the_top(table: Cells, what: str) -> NoReturn:
    choices = Choice(f"below {what}", {"header": True}), Choice("with an edge on the first line", {"header": False})
    raise AmbiguousTable(f"Line {table.lines[0]} ({brief(', '.join(table.rows[0]))}) may be {what}.", choices)


def _as_matrix(table: Cells, heading: list[str], request: Request) -> GraphTensor | None:
    """A square of numbers is a matrix if its labels say so, if it is a simple graph's, or if its rows are no edges."""
    rows = table.rows
    if len(rows) > 3 and rows[0] == list(map(str, range(len(rows) - 1))):  # pandas' column numbers
        rows = rows[1:]
    is_labelled = bool(rows) and heading[-len(rows) :] == [row[0] for row in rows]
    is_square = bool(rows) and all(len(row) == len(rows) + is_labelled for row in rows)
    numbers = quick_numbers([cell for row in rows for cell in row[is_labelled:]]) if is_square else None
    if numbers is None and request.layout == "matrix":
        raise InputError("The layout cannot be a matrix: the rows are no square of numbers.")
    if numbers is None or request.layout == "hyperedges":
        return None
    square = numbers.reshape(len(rows), -1)
    if request.layout is None and not is_labelled:
        if len(rows) < 3 or request.weighted is not None or _count_known(heading) > 1:
            return None
        vertices = np.sort(square[:, :-1])
        may_be_edges = are_indices(vertices).all() and np.diff(vertices).all(axis=1).mean() > 0.5
        signs = np.array_equal(square, square.T) + (not square.diagonal().any())
        if may_be_edges and signs < 2:
            if signs or not square[:, -1].all():
                as_edges = Choice("an edge on each line", {"layout": "hyperedges"})
                raise AmbiguousTable("The numbers fill a square.", (AS_MATRIX, as_edges))
            return None
    return from_matrix(square, request, tuple(heading[-len(rows) :]) or None)


def _by_header(edges: Edges, table: Cells, heading: list[str], request: Request) -> Edges | None:
    """None unless the header names the vertices, as source and target, author1 and author2, or i, j and k do."""
    keys, rows = list(map(key, heading)), table.rows
    weights = [k for k, name in enumerate(keys) if WEIGHT.fullmatch(name)][:1]
    if weights and keys[weights[0]] == "w" and (weights[0] < 2 or request.weighted is False):
        weights = []  # w is a vertex, as u and v are
    others = [k for k, name in enumerate(keys) if k not in weights and not NO_WEIGHT.fullmatch(name)]
    stems = [keys[k].rstrip("0123456789") if len(keys[k]) > 1 else "a letter" for k in others]
    vertices = [k for k in others if VERTEX.fullmatch(keys[k])]
    if len(vertices) < 2:
        vertices = [k for k, stem in zip(others, stems, strict=True) if stem == stems[0]]
    if len(vertices) < 2 and (weights or len(others) < len(keys)):
        vertices = others
    if len(vertices) < 2 and weights:
        raise InputError(f"The header ({brief(', '.join(heading))}) names the weights, but not two vertices.")
    if len(vertices) < 2 or not rows:
        return None
    if keys[vertices[0]].startswith(("target", "to", "dst", "dest")):
        vertices.reverse()
    unknown = [k for k in others if k not in vertices and are_mostly_numbers([row[k] for row in rows if len(row) > k])]
    if unknown and not weights and request.weighted is None:
        choices = Choice("with those weights", {"weighted": True}), Choice("with no weights", {"weighted": False})
        raise AmbiguousTable(f"The column {brief(heading[unknown[-1]])} may hold weights.", choices)
    if request.weighted and not weights:
        weights = unknown[-1:] or [vertices.pop()]
    columns = vertices + weights
    types = ["".join(row[keys.index("type") :][:1]).lower() for row in rows] if "type" in keys else []  # Gephi's
    used = [*columns, keys.index("type")] if {"directed", "undirected"} & set(types) else columns
    if skipped := [brief(name) for k, name in enumerate(heading) if k not in used]:
        request.notes.append(f"Columns that were skipped: {listing(skipped)}.")
    last = max(columns)
    for line, row in zip(table.lines, rows, strict=True):
        if len(row) <= last:
            raise InputError(f"Line {line} has no cell under {brief(heading[last])}.")
        if len(row) > len(heading):
            raise InputError(f"Line {line} has {len(row)} cells, but the header names {len(heading)} columns.")
    if columns != list(range(len(heading))):
        edges = edges._replace(rows=[[row[k] for k in columns] for row in rows])
    edges = _with_weights(edges, table) if weights else edges
    if "directed" in types:
        return programs.with_both_directions(edges, [each == "undirected" for each in types])
    return edges


def _with_weights(edges: Edges, table: Cells) -> Edges:
    spelled = [row[-1] for row in edges.rows]
    if (weights := quick_numbers(spelled)) is None:
        weights = to_numbers(cells.with_points(spelled, table.separator), np.array(edges.lines))
    return edges._replace(rows=[row[:-1] for row in edges.rows], weights=weights)


def _by_numbers(edges: Edges, table: Cells, remarks: str, request: Request) -> Edges:
    rows = table.rows
    if size := programs.count_line(rows):
        if request.header is None and len(rows[0]) == len(rows[1]):
            _ask_about_the_top(table, "a count of the vertices and edges")
        if request.header is not False:
            request.notes.append(f"Line {table.lines.pop(0)} ({' '.join(rows.pop(0))}) counts the vertices and edges.")
            edges = edges._replace(vertices=size)
    elif request.header and "header" not in request.switches:
        request.notes.append(f"Line {table.lines.pop(0)} ({brief(' '.join(rows.pop(0)))}) was skipped as a header.")
    if not rows:
        return edges
    if len(set(map(len, rows))) > 1:
        _refuse_uneven(table, request)
        return edges
    if len(rows[0]) == 1:
        raise InputError(f"Line {table.lines[0]} ({brief(rows[0][0])}) is no edge. Put spaces between its vertices.")
    weighted, may_have_weights = request.weighted, are_mostly_numbers([row[-1] for row in rows[:SAMPLE]])
    if weighted is None and request.order:
        weighted = len(rows[0]) == request.order + 1
    _refuse_unlike_columns([row[:-1] if may_have_weights else row for row in rows[:SAMPLE]])
    if len(rows[0]) > 2 and may_have_weights:
        weighted = request.switches["weighted"] = _has_weights(rows, remarks) if weighted is None else weighted
        request.notes.append(f"The last number of each line was read as {'its weight' if weighted else 'a vertex'}.")
    return _with_weights(edges, table) if weighted else edges


def _refuse_unlike_columns(rows: list[list[str]]) -> None:
    """The vertices of hyperedges are all numbers or all names. So a column of another sort is something else."""

    def sort_of(cell: str) -> str:
        if re.fullmatch(r"\d+(\.0*(e\+\d+)?)?", cell):
            return "whole numbers"
        return "names" if re.search(r"[^\W\d]", cell) and not is_number(cell) else "dates, decimals or signs"

    sorts = [Counter(map(sort_of, column)).most_common(1)[0][0] for column in zip(*rows, strict=True)]
    if len(sorts) > 2 and (other := next((k for k, each in enumerate(sorts) if each != sorts[0]), None)):
        raise InputError(
            f"Column 1 has {sorts[0]}, and column {other + 1} has {sorts[other]}, so not all can be vertices. "
            "Name the columns in a header, such as: source target weight time."
        )


def _refuse_uneven(table: Cells, request: Request) -> None:
    """Lines of several lengths have many causes. Any that pass are hyperedges of mixed sizes, and are refused later."""
    rows, lengths = table.rows, Counter(map(len, table.rows))
    usual, count = lengths.most_common(1)[0]
    odd = next(k for k, row in enumerate(rows) if len(row) != usual)
    line = (
        f"Line {table.lines[odd]} ({brief(' '.join(rows[odd]))}) has {len(rows[odd])} cell(s), and others have {usual}."
    )
    if any(is_number(row[-1]) and not row[-1].isdecimal() for row in rows):
        raise InputError(f"{line} If one edge has a weight, each needs one.")
    if count == len(rows) - 1 > 1 and odd in (0, count):
        raise InputError(f"{line} If it is a title, a remark or a count, put a # before it. Or the file may be cut.")
    if request.layout is None and len({row[0] for row in rows}) == len(rows) > 2:
        raise AmbiguousTable(
            "The lines differ in length, and each starts with another vertex, as in an adjacency list. "
            "Edges must be of one length, with commas between names that have spaces.",
            (AS_NEIGHBOURS,),
        )
    if table.separator is None and not is_number(rows[odd][0]):
        raise InputError(f"{line} Edges must be of one size. If names have spaces, put commas between the names.")
    if lengths.keys() == {2, 3}:
        raise InputError(f"{line} If one edge has a weight, each needs one. Hyperedges must all be of one size.")


def _has_weights(rows: list[list[str]], remarks: str) -> bool:
    """Whether the last of three or more cells, which is a number, is a weight."""
    numbers = quick_numbers([cell for row in rows for cell in row])
    are_whole = all(row[-1].isdecimal() for row in rows)
    if re.search(r"(?i)(?<!not )\bweighted\b", remarks):
        return True
    if are_whole and all(len(row[-1]) >= TIME_DIGITS > len(row[0]) for row in rows):
        raise InputError("The last column looks like times. Name the columns in a header: source target time.")
    if numbers is None or not are_whole:
        return True
    width = len(rows[0])
    choices = (
        Choice(f"edges of {width - 1} vertices, each with a weight", {"weighted": True}),
        Choice(f"hyperedges of {width} vertices", {"weighted": False}),
    )
    question = "The last number of each line may be a weight or a vertex."
    if _are_mutual(rows):
        raise AmbiguousTable(question, (*choices, AS_NEIGHBOURS))
    has_two_lasts = len({tuple(row[:-1]) for row in rows}) < len(set(map(tuple, rows)))  # and an edge has one weight
    if has_two_lasts or re.search(r"(?i)hyper(edge|graph)", remarks):
        return False
    if width > 3 and _are_plain_hyperedges(numbers.reshape(-1, width)):
        return False
    raise AmbiguousTable(question, choices)


def _are_mutual(rows: list[list[str]]) -> bool:
    """Whether each row could list the neighbours of its first vertex."""
    if len({row[0] for row in rows}) < len(rows):
        return False
    pairs = {(row[0], cell) for row in rows for cell in row[1:]}
    return all((v, u) in pairs for u, v in pairs)


def _are_plain_hyperedges(rows: Floats) -> bool:
    """No row repeats a number, no number is skipped, and the last column rises in each row if the others do."""
    rises, used = np.diff(rows) > 0, np.unique(rows)
    is_alike = rises[:, -1].all() or not rises[:, :-1].all()
    return bool(np.diff(np.sort(rows)).all() and used[-1] - used[0] < len(used) and is_alike)
