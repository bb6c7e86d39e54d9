"""Plain text to its equations, such as a_{112} = 3, A(:,:,1) = [1 2; 3 4] or a_{ij} = i + j."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from teicp_core.formats.written.brackets import KEYWORD
from teicp_core.formats.written.typeset import line_ends

TARGET = re.compile(
    r"(?<![\w\\^])(?P<name>[A-Za-z][A-Za-z0-9]{0,62}+(?:(?:_|\.(?=[A-Za-z]))[A-Za-z0-9]{1,62}+){0,8}+)"
    r"(?P<index> ?_ ?\{(?:[^{}=\n]|\{\w{1,3}\}){1,200}+\}"
    r"| ?\([^()=\n]{1,200}+\)"
    r"|(?: ?\[\[?[^\[\]=\n]{1,200}+\]\]?){1,16}+"
    r"|(?<=\b[aAbB]) \d{2,16}"  # copied from a PDF
    r"|(?: ?x|(?<=\wx))\^\{?\w\w?\}?)?"
    r"\s{0,80}+=(?!=)"
)
JOINED = re.compile(r"([A-Za-z]+?)_?(\d{2,})|([A-Za-z])_?(i[i-p]{1,15}|(?:i\d){2,})")  # a112, a_112, a_ijk
# Equals signs that set nothing: A = (a_{ijk}), dtype=float, and A = tensor(A).
IDLE = re.compile(
    rf"= ?[(\[] ?[a-z]_(?:\{{(?:[^{{}}\n]|\{{\w\}}){{1,80}}\}}|\w+) ?[)\]]|{KEYWORD}(?=\s*+[,)])"
    r"|(?<![^\s;])(?P<same>\w++) ?= ?(?:tensor|sptensor|double|full)\((?P=same)\)(?= *+(?:[;\n]|\Z))"
)
# The list i, j, k must not take in the end of the formula before it, as in "2 i, i, j = 1, ..., n".
INDICES = r"\bi(?:_?\{?1\}?)?(?: ?, ?(?:[j-q]|i_?\{?[2-9m]\}?|\.\.\.)){0,16}"
RANGE = re.compile(
    rf"(?:\b(?:for all|for|where) +|(?<![\w)*/^+=-])(?<![\w)*/^+=-] ))(?:\b1 ?<= ?{INDICES} ?<= ?(\d{{1,9}}|n)\b"
    rf"|{INDICES} ?= ?1 ?,(?: ?\d ?,){{0,8}}(?: ?\.\.\. ?,)? ?(\d{{1,9}}|n)\b)"
)


class Statement(NamedTuple):
    name: str | None  # None for the text before the first equation
    style: str  # "(" for MATLAB, "[" for Python, "_" for a paper, and "" with no index
    indices: tuple[str, ...]
    text: str  # all from the equals sign to the next equation
    line: int


def without_ranges(text: str) -> tuple[str, set[int]]:
    """The text without phrases such as 1 <= i, j <= 5, and the values of n that they give."""
    ends = {match[1] or match[2] for match in RANGE.finditer(text)}
    return RANGE.sub(line_ends, text) if ends else text, {int(end) for end in ends - {"n"}}


def split(text: str) -> Iterator[Statement]:
    text = IDLE.sub(line_ends, text)
    line, counted = 1, 0
    for target, following in pairwise(chain([None], TARGET.finditer(text), [None])):
        start = target.end() if target else 0
        line, counted = line + text.count("\n", counted, start), start
        rest = text[start : following.start() if following else None]
        yield Statement(*_target(target, rest), rest, line) if target else Statement(None, "", (), rest, line)


def _target(match: re.Match[str], rest: str) -> tuple[str, str, tuple[str, ...]]:
    name, index = match["name"], (match["index"] or "").strip()
    if not index and (joined := JOINED.fullmatch(name)) and not re.match(r"\s*(\[|np\.|zeros|array)", rest):
        name, index = joined[1] or joined[3], joined[2] or joined[4]
    if not index or re.match(r"\(?x|\^", index):  # f(x) = and Ax^4 = name a whole tensor
        return name[:-1] if index.startswith("^") else name, "", ()
    if index[0] in "([":
        return name, index[0], tuple(part.strip() for part in index.replace("][", ",").strip("()[]").split(","))
    inside = re.sub(r"[_{}]", "", index).strip()
    if not inside.isascii() or re.search(r"[^\d\s,]", inside):
        return name, "_", tuple(re.findall(r"\.\.\.|i(?:\d+|m$)|[^\s,]", inside))
    return name, "_", tuple(re.split(r"[\s,]+", inside) if re.search(r"[\s,]", inside) else inside)
