"""MATLAB v5 to v7: nested elements, each a type, a length and bytes.

Parsed here because `scipy.io.loadmat` can crash the process on a damaged file, and inflates a variable
before its shape can be checked.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from teicp_core.formats.base import Request, Variable
from teicp_core.formats.matlab.values import (
    MAX_DEPTH,
    TOO_DEEP,
    Array,
    Group,
    Text,
    Value,
    as_variables,
    cell,
    complex_array,
)
from teicp_core.formats.sparse import from_compressed, scatter

# Types of element
DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
MATRIX, COMPRESSED = 14, 15
# Classes and flags of a matrix
CELL, STRUCT, OBJECT, CHAR, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 4, 5, 16, 17
NUMERIC = range(6, 16)
IS_COMPLEX, IS_LOGICAL = 0x800, 0x200

FILE_HEADER = 128
PEEK = 4096  # bytes inflated to learn a variable's name, class and shape


class Element(NamedTuple):
    type: int
    data: memoryview


def recognise(request: Request) -> bool:
    return request.data[124:128] in (b"\0\1IM", b"\1\0MI") or request.data.startswith(b"MATLAB 5.0 MAT-file")


def variables(request: Request) -> list[Variable]:
    if request.data[126:128] not in (b"IM", b"MI"):
        raise ValueError("the header is incomplete")
    parser = Parser("<" if request.data[126:128] == b"IM" else ">", request)
    values = dict(map(parser.variable, parser.elements(memoryview(request.data)[FILE_HEADER:])))
    values.pop("", None)  # MATLAB's own store for classdef objects
    return as_variables(values, request)


@dataclass(frozen=True)
class Parser:
    order: str
    request: Request

    def elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            if kind >> 16:  # up to four bytes share a word with their type and length
                kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            else:
                start = position + 8
                end = start + size + (0 if kind == COMPRESSED else -size % 8)
            if start + size > min(end, len(data)):
                raise ValueError("a variable ends early")
            yield Element(kind, data[start : start + size])
            position = end

    def numbers(self, element: Element) -> NDArray:
        if element.type not in DTYPES:
            raise ValueError(f"type {element.type} stands where numbers belong")
        return np.frombuffer(element.data, self.order + DTYPES[element.type])

    def variable(self, element: Element, depth: int = 0) -> tuple[str, Value]:
        if element.type == MATRIX:
            return self.matrix(element.data, len(element.data), lambda: element.data, depth)
        if element.type != COMPRESSED or depth:
            raise ValueError(f"type {element.type} stands where a variable belongs")
        head = zlib.decompressobj().decompress(element.data, PEEK)
        _, size = struct.unpack_from(f"{self.order}II", head)

        @cache
        def inflate() -> memoryview:
            self.request.check_unpacked(size)
            inflater = zlib.decompressobj()
            data = inflater.decompress(element.data, size + 16)
            if not inflater.eof:
                raise ValueError("a compressed variable does not have the length that it declares")
            return memoryview(data)[8:]

        return self.matrix(memoryview(head)[8:], size, inflate, depth)

    def matrix(self, head: memoryview, size: int, whole: Callable[[], memoryview], depth: int) -> tuple[str, Value]:
        if not size:
            return "", Array((0, 0), lambda: np.empty((0, 0)))
        header = self.elements(head)
        flags = int(self.numbers(next(header))[0])
        kind = flags & 0xFF
        if kind == OPAQUE:
            return _text(next(header).data), "a classdef object, which only MATLAB can open"
        shape = tuple(self.numbers(next(header)).tolist())
        name = _text(next(header).data)

        def body() -> Iterator[Element]:
            return islice(self.elements(whole()), 3, None)

        def dense() -> NDArray:
            if size > 8 * math.prod(shape) + PEEK:
                raise ValueError(f"{name} has more data than its shape needs")
            return self.numbers(next(body())).reshape(shape, order="F")

        if kind == CHAR:  # of one, two or four bytes, in either order
            is_letter = math.prod(shape) == 1
            return name, Text(bytes(next(header).data).strip(b"\0").decode("latin-1") if is_letter else "")
        if kind == FUNCTION:
            return name, "a function"
        if kind in (CELL, STRUCT, OBJECT):
            return name, self.group(kind, shape, body(), depth + 1) if depth < MAX_DEPTH else TOO_DEEP
        if flags & IS_COMPLEX:
            return name, complex_array(shape)
        if kind == SPARSE:
            return name, Array(shape, lambda: self.sparse(shape, body(), bool(flags & IS_LOGICAL)))
        if kind in NUMERIC:
            return name, Array(shape, dense)
        raise ValueError(f"{name} has the unknown class {kind}")

    def sparse(self, shape: tuple[int, ...], body: Iterator[Element], logical: bool) -> NDArray:
        rows, pointers, stored = islice(body, 3)
        indices = from_compressed(self.numbers(pointers), self.numbers(rows))[:, ::-1]
        # MATLAB labels the bytes of a logical matrix as doubles.
        values = np.ones(len(indices)) if logical else self.numbers(stored)[: len(indices)]
        return scatter(indices, values, shape, self.request)

    def group(self, kind: int, shape: tuple[int, ...], body: Iterator[Element], depth: int) -> Value:
        if kind == CELL:
            return cell([self.variable(element, depth)[1] for element in body])
        label = _text(next(body).data) if kind == OBJECT else "struct"
        if math.prod(shape) != 1:
            return f"a {label} array"
        width, names = int(self.numbers(next(body))[0]), next(body).data
        keys = [_text(names[start : start + width]) for start in range(0, len(names), max(width, 1))]
        return Group(label, {key: self.variable(part, depth)[1] for key, part in zip(keys, body, strict=True)})


def _text(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode(errors="replace")
