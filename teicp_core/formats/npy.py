"""NumPy's .npy. The header is read apart from the data, and nothing is ever unpickled."""

import io
import math
from collections.abc import Callable
from typing import IO

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, Variable

NOT_NUMBERS = {
    "O": "an array of pickled Python objects, which could run code if it were loaded",
    "V": "an array of records",
    "M": "an array of dates",
    "m": "an array of durations",
}
MAX_HEADER = 2**16


def recognise(request: Request) -> bool:
    return request.data.startswith(npy_format.MAGIC_PREFIX)


def variables(request: Request) -> list[Variable]:
    return [array_variable(None, lambda: io.BytesIO(request.data), request)]


def array_variable(name: str | None, reopen: Callable[[], IO[bytes]], request: Request) -> Variable:
    with reopen() as stream:
        head = io.BytesIO(stream.read(MAX_HEADER))
    major, _ = npy_format.read_magic(head)
    read_header = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
    shape, fortran, dtype = read_header(head)
    if dtype.kind in "SU":
        return request.see_text(name, head.read().replace(b"\0", b"").decode("latin-1"))
    if dtype.kind in NOT_NUMBERS:
        return Variable.other(name, NOT_NUMBERS[dtype.kind])

    def load() -> NDArray:
        size = math.prod(shape) * dtype.itemsize
        request.check_unpacked(size)
        with reopen() as stream:
            stream.read(head.tell())
            data = stream.read(size)
            if stream.read(1):
                request.notes.append("More data follow the first array in the file; they were not read.")
        if len(data) < size:
            raise InputError(f"The file is truncated: it has {len(data):,} of the array's {size:,} bytes.")
        return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")

    return Variable(name, shape, load)
