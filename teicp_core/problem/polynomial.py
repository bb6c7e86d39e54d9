"""A tensor over its distinct monomials, laid out as the kernels read it."""

import ctypes
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from teicp_core.problem.arrays import Floats, Ints, monomials, orbits

LANES = 8  # doubles in a cache line, and in the widest vectors of a processor
EPSILON = float(np.finfo(float).eps)
ROUNDING = 1e-14  # the relative error that a computed solution may have


@dataclass(frozen=True, eq=False)
class Polynomial:
    """x -> A x^(m-1) over distinct monomials. Summing each orbit is what semi-symmetrises A."""

    n: int
    degree: int
    blocks: Floats  # as kernels read it: for each block of LANES rows, and each monomial at its `_places`
    orbit_sizes: Ints
    row_sizes: Floats  # the largest entry in each row of the semi-symmetric tensor
    is_full: bool  # whether no coefficient is 0

    @classmethod
    def of(cls, tensor: Floats) -> "Polynomial":
        """A row at a time, because fresh memory for whole copies costs more than a run of Newton's method."""
        n, degree = len(tensor), tensor.ndim - 1
        labels, sizes = _orbits_in_place(n, degree)
        blocks, largest, is_full = aligned_zeros(-(-n // LANES), len(sizes), LANES), [], True
        for block, rows in zip(blocks, np.split(tensor.reshape(n, -1), range(LANES, n, LANES)), strict=True):
            sums = np.zeros((len(rows), len(sizes)))
            for own, row in zip(sums, rows, strict=True):
                np.add.at(own, labels, row)
            block[:, : len(rows)] = sums.T
            entries = np.divide(np.abs(sums, out=sums), sizes, out=sums)
            largest.append(entries.max(axis=1))
            is_full &= bool(entries.min() > 0)
        return cls(n, degree, blocks, sizes[_places(n, degree)].astype(np.int64), np.concatenate(largest), is_full)

    @cached_property
    def size(self) -> float:
        return float(self.row_sizes.max())

    @cached_property
    def values(self) -> Floats:
        """(n, monomials of degree m-1)."""
        rows = self.blocks.take(_places(self.n, self.degree), axis=1).swapaxes(1, 2)
        return np.ascontiguousarray(rows.reshape(-1, len(self.orbit_sizes))[: self.n])

    @cached_property
    def slopes(self) -> Floats:
        """The Jacobian row by row, as (n * n, monomials of degree m-2)."""
        top = monomials(self.n, self.degree)
        return (self.values.take(top.product.T, axis=1) * top.power.T).reshape(self.n**2, -1)


def aligned_zeros(*shape: int) -> Floats:
    """Zeros for a kernel. They begin a cache line, and share none with another thread's."""
    size = math.prod(shape)
    spare = np.zeros(size + 2 * LANES)
    first = -(ctypes.addressof(ctypes.c_char.from_buffer(spare.data)) // 8) % LANES
    return spare[first : first + size].reshape(shape)


@lru_cache(maxsize=32)
def leading_counts(n: int, degree: int) -> Ints:
    """For each degree up to this one, and each j, how many monomials have no factor past x[j]."""
    counts = np.ones((degree + 1, n), np.int64)
    for d in range(1, degree + 1):
        counts[d] = counts[d - 1].cumsum()
    return counts


@lru_cache(maxsize=32)
def _places(n: int, degree: int) -> Ints:
    """Where each monomial stands if they are sorted by their last factor, then by the one before, and so on."""
    order = np.zeros(1, np.int64)
    for d, counts in enumerate(leading_counts(n, degree - 1), 1):
        order = np.concatenate([monomials(n, d).product[order[:count], j] for j, count in enumerate(counts)])
    return order.argsort()


@lru_cache(maxsize=2)
def _orbits_in_place(n: int, degree: int) -> tuple[Ints, Floats]:
    """`orbits` and their sizes, with the monomials at their `_places`. A sample has many tensors of one shape."""
    labels = _places(n, degree)[monomials(n, degree).product][orbits(n, degree - 1)].ravel()
    return labels, np.bincount(labels).astype(float)
