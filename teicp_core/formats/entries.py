"""A list of indices and values to a tensor, where the file states neither base, size nor symmetry."""

import math

import numpy as np
from numpy.typing import NDArray

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, sizes
from teicp_core.formats.sparse import scatter
from teicp_core.limits import check_shape
from teicp_core.tensors import Floats, Ints, as_real, is_symmetric, orbits, symmetrize


def are_indices(numbers: Floats) -> NDArray[np.bool_]:
    return (numbers >= 0) & (numbers == np.floor(numbers))


def from_entries(indices: Floats, values: Floats, lines: Ints, request: Request) -> Floats:
    """`lines` has the line of the file on which each entry stands."""
    valid = are_indices(indices)
    if not valid.all():
        row, column = np.argwhere(~valid)[0]
        raise InputError(f"Line {lines[row]}: the index {indices[row, column]:g} is not a whole number of 0 or more.")
    base = _base(indices, lines, request)
    shape = _shape(indices, base, lines, request)
    tensor = as_real(scatter(indices, values, shape, request, base), "The array")
    return _permute(tensor, indices.astype(np.int64) - base, lines, request)


def _base(indices: Floats, lines: Ints, request: Request) -> int:
    if indices.min() == 0:
        line = lines[indices.min(axis=1).argmin()]
        if request.index_base == 1:
            raise InputError(f"Line {line} has the index 0, but indices are set to start at 1.")
        request.notes.append(f"Indices start at 0, since line {line} has a 0.")
        return 0
    if request.index_base is None:
        request.notes.append("Indices were taken to start at 1, since none is 0.")
    base = 1 if request.index_base is None else request.index_base
    request.switches["index_base"] = base
    return base


def _shape(indices: Floats, base: int, lines: Ints, request: Request) -> tuple[int, ...]:
    extents = [int(largest) + 1 - base for largest in indices.max(axis=0)]
    n = request.n or max(extents)
    largest = f"the index {indices.max():.15g} on line {lines[indices.max(axis=1).argmax()]}"
    if max(extents) > n:
        raise InputError(f"n is set to {n}, which is too small for {largest}, counting from {base}.")
    shape = (n,) * len(extents)
    check_shape(shape, "The tensor" if request.n else f"The tensor with {largest}", request.max_entries)
    if request.n is None:
        uneven = min(extents) < n
        if uneven and min(extents) > 1 and math.prod(extents) == len(indices):
            raise InputError(
                f"The tensor is not cubical: its entries fill the shape {sizes(extents)}. "
                f"Set n to {n} to pad it with zeros."
            )
        reach = f" (the indices reach {sizes(extents)})" if uneven else ""
        request.notes.append(f"n = {n} was taken from the largest index{reach}; set n if it is larger.")
    request.switches["n"] = n
    return shape


def _permute(tensor: Floats, indices: Ints, lines: Ints, request: Request) -> Floats:
    with np.errstate(over="ignore"):
        if is_symmetric(tensor):
            if len(indices) < tensor.size:
                request.notes.append("Entries that are not listed are 0.")
            return tensor
    request.switches["permutations"] = request.permutations
    if request.permutations == "average":
        request.notes.append("Each value was spread evenly over the permutations of its indices.")
        return symmetrize(tensor)
    if request.permutations == "copy":
        request.notes.append("Each value was copied to all permutations of its indices.")
        return _copy(tensor, indices, lines)
    if len(indices) < tensor.size:
        request.notes.append("Each value stands only where it is listed; the other entries are 0.")
    steps = np.diff(indices, axis=1)
    if (steps >= 0).all() or (steps <= 0).all():
        request.notes.append(
            "All listed indices are sorted, as is usual for a symmetric tensor. "
            'If it is one, set permutations to "copy".'
        )
    return tensor


def _copy(tensor: Floats, indices: Ints, lines: Ints) -> Floats:
    labels = orbits(len(tensor), tensor.ndim).reshape(tensor.shape)
    listed, values = labels[tuple(indices.T)], tensor[tuple(indices.T)]
    source = np.full(labels.max() + 1, -1)  # for each orbit, one of the rows that list it
    source[listed] = np.arange(len(listed))
    with np.errstate(over="ignore"):
        agree = np.isclose(values, values[source[listed]], rtol=1e-12, atol=0)
    if not agree.all():
        one, other = agree.argmin(), source[listed[agree.argmin()]]
        raise InputError(
            f"Lines {lines[one]} and {lines[other]} conflict: they give {values[one]} and {values[other]} "
            "to permutations of the same indices, so the values cannot be copied."
        )
    return np.append(values, 0.0)[source][labels]
