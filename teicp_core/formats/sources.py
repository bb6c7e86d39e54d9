"""What a tensor is read from: a path, an open file or gzip, counted as its bytes arrive, or an object in memory."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from teicp_core.errors import InputError, brief
from teicp_core.formats.entries import store
from teicp_core.formats.request import Request, Variable, check_bytes
from teicp_core.limits import FILE_BYTES_PER_ENTRY, MAX_ENTRIES, MAX_GZIP_RATIO, MAX_INFLATED
from teicp_core.problem.arrays import shape_of
from teicp_core.problem.sparse import count_nonzeros

GZIP = b"\x1f\x8b"
CHUNK = 2**20


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(source, "read")


def contents(source: Any, max_entries: int = MAX_ENTRIES) -> bytes:
    limit = FILE_BYTES_PER_ENTRY * max_entries
    if isinstance(source, str | os.PathLike):
        data = _of_path(Path(os.fsdecode(source)), limit)
    elif hasattr(source, "read"):
        try:
            data = _of_stream(source, limit)
        except InputError:
            raise
        except (OSError, EOFError, ValueError) as error:
            raise InputError(f"Cannot read the open file ({error}). Open it for reading, in binary mode.") from None
    else:
        data = bytes(source)
        check_bytes("The file", len(data), limit)
    return _not_empty(data)


def gunzip(data: bytes, max_entries: int) -> bytes:
    """A first pass only counts, so that a small file which inflates past the limits takes no memory."""
    limit = min(FILE_BYTES_PER_ENTRY * max_entries, MAX_INFLATED, MAX_GZIP_RATIO * len(data))
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(CHUNK):
                check_bytes("The unpacked file", stream.tell(), limit)
            size = stream.tell()
            stream.seek(0)
            return _not_empty(stream.read(size))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"The gzip file is truncated or damaged ({error}).") from None


def _not_empty(data: bytes) -> bytes:
    if not data or data.isspace():
        raise InputError("The file is empty.")
    return data


def _of_path(path: Path, limit: int) -> bytes:
    if "\0" in str(path):
        raise InputError("The path has a null character in it.")
    try:
        if path.is_dir():
            raise InputError(f"{path} is a directory, not a file.")
        check_bytes("The file", path.stat().st_size, limit)
        with path.open("rb") as file:
            return _of_stream(file, limit)
    except OSError as error:
        if re.search(r"[\n=^+\[]", str(path)):
            raise InputError(
                f"The file {brief(str(path))} does not exist. To read text itself, "
                "pass it as bytes in Python, or on standard input with - for the file."
            ) from None
        if isinstance(error, FileNotFoundError):
            raise InputError(f"The file {path} does not exist.") from None
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None


def _of_stream(stream: IO[Any], limit: int) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(CHUNK):  # a pipe has no size to check beforehand
        data.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        check_bytes("The file", data.tell(), limit)
    return data.getvalue()


def read_objects(source: Any, request: Request) -> list[Variable]:
    if isinstance(source, Mapping):
        return [_variable(str(name), value, request) for name, value in source.items()]
    if not (isinstance(source, list | tuple) or hasattr(source, "shape")):
        raise InputError(f"source must be a path or bytes, an open file or an array, not {type(source).__name__}.")
    return [_variable(None, source, request)]


def _variable(name: str | None, value: Any, request: Request) -> Variable:
    shape = shape_of(value)

    def load() -> Any:
        if hasattr(value, "subs") and hasattr(value, "vals"):  # so that repeated entries get their note
            return store(np.reshape(value.subs, (-1, len(shape))), np.ravel(value.vals), shape, request)
        return value

    if isinstance(value, str | bytes):
        return request.see_text(name, lambda: str(value))
    return Variable(name, shape, load, sparse=count_nonzeros(value) is not None)
