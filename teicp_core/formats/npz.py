"""NumPy's .npz, and the sparse arrays that SciPy saves in one."""

import io
import zipfile
from functools import partial

import numpy as np
from numpy.typing import NDArray

from teicp_core.formats.base import Request, Variable
from teicp_core.formats.npy import array_variable
from teicp_core.formats.sparse import from_compressed, scatter

SPARSE_FORMATS = ("csr", "csc", "bsr", "dia", "coo")


def recognise(request: Request) -> bool:
    """A zip archive whose first member is a .npy file."""
    length = int.from_bytes(request.data[26:28], "little")
    return request.data.startswith(b"PK\x03\x04") and request.data[30 : 30 + length].endswith(b".npy")


def variables(request: Request) -> list[Variable]:
    archive = zipfile.ZipFile(io.BytesIO(request.data))
    members = {}
    for member in archive.namelist():
        name = member.removesuffix(".npy")
        if name == member:
            members[name] = Variable.other(name, "not a .npy file")
        else:
            members[name] = array_variable(name, partial(archive.open, member), request)
    if not {"format", "shape", "data"} <= members.keys():
        return list(members.values())
    with archive.open("format.npy") as stream:
        kind = stream.read(4096).replace(b"\0", b"")[-3:].decode("latin-1")  # as bytes or as Unicode
    if kind not in SPARSE_FORMATS:
        return list(members.values())
    shape = tuple(map(int, members["shape"].load()[:64]))
    return [Variable(None, shape, partial(_densify, kind, shape, members, request))]


def _densify(kind: str, shape: tuple[int, ...], members: dict[str, Variable], request: Request) -> NDArray:
    """SciPy's own conversion trusts the stored indices, and writes out of bounds if they are damaged."""

    def part(name: str) -> NDArray:
        return members[name].load()

    data = part("data")
    if kind == "coo":
        indices = part("coords").T if "coords" in members else np.column_stack([part("row"), part("col")])
        return scatter(indices, data, shape, request)
    if kind == "dia":
        columns = np.broadcast_to(np.arange(data.shape[1]), data.shape)
        rows = columns - part("offsets")[:, None]
        inside = (rows >= 0) & (rows < shape[0]) & (columns < shape[1])
        return scatter(np.column_stack([rows[inside], columns[inside]]), data[inside], shape, request)
    indices = from_compressed(part("indptr"), part("indices"))
    if kind == "bsr":
        block = data.shape[1:]
        within = np.indices(block).reshape(2, -1).T
        indices = (indices[:, None] * block + within).reshape(-1, 2)
    return scatter(indices[:, ::-1] if kind == "csc" else indices, data.ravel()[: len(indices)], shape, request)
