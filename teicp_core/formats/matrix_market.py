"""Matrix Market. Parsed here, since `scipy.io.mmread` allocates what a header declares and reads 1.5x as 1.5."""

import re

import numpy as np

from teicp_core.errors import InputError, brief
from teicp_core.formats.entries import Entries, from_entries
from teicp_core.formats.number_text import Scanner
from teicp_core.formats.request import HEAD, Request, Variable
from teicp_core.problem.arrays import Floats
from teicp_core.problem.sparse import Sparse, Stored, distinct_rows, sums_by

START = re.compile(r"%%?MatrixMarket\b(.*)", re.IGNORECASE)
BANNER = re.compile(r"matrix (array|coordinate) (real|double|integer|unsigned-integer|pattern|complex) (\S+)")
MIRROR_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def is_matrix_market(request: Request) -> bool:
    """Wherever the banner stands: as a table, the line of sizes would pass for an entry."""
    return bool(START.search(request.text, 0, HEAD))


def read_matrix_market(request: Request) -> list[Variable]:
    words = " ".join(START.findall(request.text, 0, HEAD)[0].lower().split())
    banner = BANNER.fullmatch(words)
    if not banner or banner[3] not in MIRROR_SIGNS:
        raise InputError(f"The banner declares {brief(words)}, which is no Matrix Market matrix.")
    layout, field, sign = banner[1], banner[2], MIRROR_SIGNS[banner[3]]
    if field == "complex":
        raise InputError("The matrix is complex, but the problem is defined for real numbers only.")
    scanner = Scanner(request.text)
    n, columns, *count = scanner.counts("the sizes", 2 if layout == "array" else 3)

    def load() -> Stored:
        if layout == "array":
            return _array(scanner, n, sign)
        stored = _coordinates(scanner, n, count[0], field, request)
        return _both_triangles(stored, sign, banner[3]) if sign else stored

    return [Variable(None, (n, columns), load, sparse=layout == "coordinate" and n == columns)]


def _both_triangles(stored: Stored, sign: int, symmetry: str) -> Stored:
    listed = stored if isinstance(stored, Sparse) else Sparse.of_array(stored)
    off = listed.indices[:, 0] != listed.indices[:, 1]
    indices = np.vstack([listed.indices, listed.indices[off, ::-1]])
    distinct, labels = distinct_rows(indices, listed.n)
    if len(distinct) < len(indices):
        i, j = distinct[np.bincount(labels).argmax()] + 1
        raise InputError(f"A {symmetry} file lists one triangle, but this has both ({i}, {j}) and ({j}, {i}).")
    both = Sparse.of_distinct(listed.n, distinct, sums_by(labels, np.append(listed.values, sign * listed.values[off])))
    return both if stored is listed else both.toarray()


def _array(scanner: Scanner, n: int, sign: int) -> Floats:
    """Column by column. With symmetry, only the lower triangle is stored."""
    count = (n * n + sign * n) // 2 if sign else n * n
    values = scanner.rest(count).exactly(count)
    if not sign:
        return values.reshape(n, n).T
    transposed = np.zeros((n, n))
    transposed[np.triu_indices(n, int(sign < 0))] = values
    return transposed.T + sign * np.triu(transposed, 1)


def _coordinates(scanner: Scanner, n: int, count: int, field: str, request: Request) -> Stored:
    width = 2 if field == "pattern" else 3
    request.check_shape((n, n), "The matrix", nonzeros=count)
    rows, lines = scanner.rest(count * width, width).rows(width, count)
    if field == "pattern":
        request.notes.append("The file gives a pattern and no values, so each listed entry is 1.")
    values = np.ones(count) if field == "pattern" else rows[:, 2]
    return from_entries(Entries(rows[:, :2], values, lines), request, shape=(n, n), base=1, symmetric=False)
