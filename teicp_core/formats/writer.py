"""Tensors to files, at full precision."""

import io
from collections.abc import Mapping

import numpy as np

from teicp_core.errors import InputError, check_choice
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats

TENSOR_FILE_TYPES = ("npy", "mat", "tns")
BLOCK = 2**16  # lines formatted at a time


def tensors_of(problem: Problem) -> dict[str, Floats]:
    return {"A": problem.A} if isinstance(problem.B, str) else {"A": problem.A, "B": problem.B}


def tensor_bytes(arrays: Mapping[str, Floats], file_type: str, b_kind: str = "z") -> bytes:
    r"""A file with these tensors. "npy" and "tns" hold exactly one; "mat" keeps their names, and a B of "h".

    >>> tensor_bytes({"A": np.array([[0, 0.1], [0, 0]])}, "tns")
    b'1 2 0.1\n2 2 0.0\n'
    """
    check_choice("The file type", file_type, TENSOR_FILE_TYPES)
    if not arrays or (len(arrays) > 1 and file_type != "mat"):
        raise InputError(f"A .{file_type} file cannot hold {len(arrays)} tensors. Only a .mat file holds several.")
    file, first = io.BytesIO(), next(iter(arrays.values()))
    if file_type == "mat":
        from scipy.io import savemat

        savemat(file, {**arrays, "B": "h"} if b_kind == "h" else dict(arrays), do_compression=True)
    elif file_type == "npy":
        np.save(file, first, allow_pickle=False)
    else:
        _write_frostt(file, first)
    return file.getvalue()


def _write_frostt(file: io.BytesIO, tensor: Floats) -> None:
    """The format has no header, so the last entry is listed even if it is 0: readers take the sizes from it."""
    values = np.asarray(tensor, dtype=float).ravel()
    positions = np.append(np.flatnonzero(values[:-1]), values.size - 1)
    line = "%d " * tensor.ndim + "%r\n"
    for start in range(0, len(positions), BLOCK):
        block = positions[start : start + BLOCK]
        columns = [(index + 1).tolist() for index in np.unravel_index(block, tensor.shape)]
        file.write("".join(line % row for row in zip(*columns, values[block].tolist(), strict=True)).encode())
