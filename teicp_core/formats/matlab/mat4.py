"""MATLAB v4: a run of matrices, each behind a header of five integers."""

import struct

import numpy as np
from numpy.typing import NDArray

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, Variable
from teicp_core.formats.matlab.values import Array, Text, Value, as_variables, complex_array
from teicp_core.formats.sparse import scatter

DTYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
FULL, TEXT, SPARSE = range(3)
HEADER = 20


def recognise(request: Request) -> bool:
    return bool(_byte_order(request.data[:HEADER]))


def _byte_order(header: bytes) -> str:
    """The format has no signature, so go by the order in which the header makes sense, if any."""
    for machine, order in enumerate("<>" if len(header) == HEADER else ""):
        code, _, _, imaginary, name_length = struct.unpack(f"{order}5I", header)
        precision, kind = divmod(code - 1000 * machine, 10)
        if 0 <= precision < len(DTYPES) and kind <= SPARSE and imaginary <= 1 and 0 < name_length < 4096:
            return order
    return ""


def variables(request: Request) -> list[Variable]:
    data, position = request.data, 0
    values: dict[str, Value] = {}
    while position < len(data):
        order = _byte_order(data[position : position + HEADER])
        if not order:
            raise InputError(f"The file is truncated or damaged at byte {position:,}.")
        code, rows, columns, imaginary, name_length = struct.unpack_from(f"{order}5I", data, position)
        precision, kind = divmod(code % 1000, 10)
        dtype = np.dtype(order + DTYPES[precision])
        start = position + HEADER + name_length
        name = data[position + HEADER : start].rstrip(b"\0").decode("latin-1")
        position = start + rows * columns * dtype.itemsize * (1 + imaginary)
        if position > len(data):
            raise InputError(f"The file is truncated: it ends inside the variable {name!r}.")
        matrix = np.frombuffer(data, dtype, rows * columns, start).reshape((rows, columns), order="F")
        if kind == FULL:
            values[name] = complex_array(matrix.shape) if imaginary else Array(matrix.shape, matrix.view)
        elif kind == TEXT:
            values[name] = Text(chr(int(matrix.item())) if matrix.size == 1 else "")
        else:
            values[name] = _sparse(matrix, request)
    return as_variables(values, request)


def _sparse(rows: NDArray, request: Request) -> Array:
    """Rows of (i, j, real part, perhaps imaginary part), and a last row with the shape."""
    shape = int(rows[-1, 0]), int(rows[-1, 1])
    if rows.shape[1] > 3:
        return complex_array(shape)
    return Array(shape, lambda: scatter(rows[:-1, :2], rows[:-1, 2], shape, request, base=1))
