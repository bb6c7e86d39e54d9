"""A tensor from its slices, each labelled like A(:,:,2,1)."""

import math
from typing import NamedTuple

import numpy as np

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, sizes
from teicp_core.formats.entries import Entries, find_base
from teicp_core.limits import check_shape
from teicp_core.tensors import Floats


class Slice(NamedTuple):
    label: tuple[int | None, ...]  # None for a colon
    values: Floats
    line: int


def from_slices(
    slices: list[Slice], request: Request, shape: tuple[int, ...] | None, base: int | None
) -> tuple[Floats, int]:
    """The tensor, and how many of its entries no slice gives. A later slice overwrites an earlier one."""
    order = len(shape or slices[0].label)
    for label, _, line in slices:
        if len(label) != order:
            raise InputError(f"Line {line} has {len(label)} indices, but the order is {order}.")
    fixed = np.array([(i, line) for label, _, line in slices for i in label if i is not None]).reshape(-1, 2)
    base = find_base(Entries(fixed[:, :1], fixed[:, 0], fixed[:, 1]), request, shape, base) if len(fixed) else 0
    shape = shape or tuple(map(max, zip(*(_reach(each, base) for each in slices), strict=True)))
    check_shape(shape, "The tensor", request.max_entries)
    request.check_unpacked(sum(shape[0] ** each.label.count(None) for each in slices))

    tensor, given = np.zeros(shape), np.zeros(shape, bool)
    for label, values, line in slices:
        if not all(i is None or base <= i < n + base for i, n in zip(label, shape, strict=True)):
            raise InputError(f"Line {line}: an index lies outside the shape {sizes(shape)}, counting from {base}.")
        place = tuple(slice(None) if i is None else i - base for i in label)
        room = tensor[place].shape
        if values.ndim and values.squeeze().shape != tensor[place].squeeze().shape:
            raise InputError(
                f"Line {line}: the values are {sizes(values.shape)}, but their place is {sizes(room) or 1}."
            )
        tensor[place], given[place] = values.reshape(room) if values.ndim else values, True
    return tensor, math.prod(shape) - int(given.sum())


def _reach(part: Slice, base: int) -> list[int]:
    colons = part.label.count(None)
    lengths = iter(part.values.shape if part.values.ndim == colons else part.values.squeeze().shape)
    return [next(lengths, 1) if i is None else i + 1 - base for i in part.label]
