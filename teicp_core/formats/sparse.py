"""Stored indices and values, or factors, to a dense array."""

import math

import numpy as np
from numpy.typing import NDArray

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, listing, sizes
from teicp_core.tensors import Floats, Ints, kruskal


def real(values: NDArray) -> Floats:
    if values.dtype.kind == "c":
        raise InputError("The array is complex, but the problem is defined for real numbers only.")
    with np.errstate(all="ignore"):
        return values.astype(np.float64, copy=False)


def from_compressed(pointers: NDArray, minor: NDArray) -> Ints:
    """The (major, minor) index pairs of compressed rows or columns."""
    counts = (pointers[1:] - pointers[:-1]).astype(np.int64)
    if pointers[0] != 0 or (pointers[1:] < pointers[:-1]).any() or pointers[-1] > len(minor):
        raise ValueError("the pointers of a sparse matrix are out of order")
    major = np.repeat(np.arange(len(counts)), counts)
    return np.column_stack([major, minor[: len(major)].astype(np.int64)])


def from_factors(weights: Floats, factors: list[Floats], request: Request) -> Floats:
    """A ktensor. The caller has checked the shape."""
    if any(factor.shape[1:] != weights.shape for factor in factors):
        raise InputError("The factors of the ktensor do not have one column for each weight.")
    request.check_unpacked(8 * len(weights) * math.prod(map(len, factors[len(factors) // 2 :])))
    return kruskal(weights, factors)


def scatter(indices: NDArray, values: NDArray, shape: tuple[int, ...], request: Request, base: int = 0) -> Floats:
    """The array with these entries, a row of indices for each. The caller has checked the shape."""
    indices = real(indices)
    with np.errstate(invalid="ignore"):
        inside = ((indices >= base) & (indices < np.add(shape, base)) & (indices == np.floor(indices))).all(axis=1)
    if not inside.all():
        place = listing([f"{index:g}" for index in indices[inside.argmin()]], len(shape))
        raise InputError(f"The stored entry ({place}) lies outside the shape {sizes(shape)}.")
    positions = np.zeros(len(indices), np.int64)
    for column, n in zip(indices.T, shape, strict=True):  # an axis at a time, so as not to copy all the indices
        positions = positions * n + column.astype(np.int64) - base
    ordered = np.sort(positions)
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeats):
        first = listing([index + base for index in np.unravel_index(repeats[0], shape)], len(shape))
        request.notes.append(f"Repeated entries were summed: {len(repeats):,} in all, such as ({first}).")
    return real(np.bincount(positions, real(values), math.prod(shape))).reshape(shape)
