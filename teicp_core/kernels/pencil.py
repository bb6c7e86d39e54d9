"""F(x, λ) = (λB − A)x^(m-1) and its Jacobian, compiled: over distinct monomials, and eight rows at once.

The line search of a small problem instead takes one row at eight points. `Dense.apply` is the plain check of both.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from teicp_core.kernels.halt import halt_flag
from teicp_core.kernels.jit import kernel
from teicp_core.kernels.lanes import add_times, load, padded, root, spread, store
from teicp_core.kernels.linalg import add_to_row, dot
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats, Ints
from teicp_core.problem.polynomial import LANES, aligned_zeros, leading_counts
from teicp_core.problem.tensors import Dense

Z_IDENTITY, H_IDENTITY, TENSOR = range(3)
# What to compute. A Python bool would have numba compile a kernel once for each.
VALUES: Any = np.False_
SLOPES: Any = np.True_
NO_ENTRIES = np.empty((0, 0, LANES))


class Pencil(NamedTuple):
    """A problem as kernels read it, with room for their results. Each thread makes its own."""

    n: int
    order: int
    free: np.ndarray
    counts: Ints  # counts[d, j] monomials of degree d have no factor past x[j]. They come first in their list
    a_blocks: Floats
    a_factor: float  # kernels work on a_factor * A and b_factor * B
    a_size: float  # of those products
    b_kind: int
    b_blocks: Floats
    b_factor: float
    b_size: float
    powers: Floats  # a row for each degree below m − 1: its monomials at x
    cofactors: Floats  # of those monomials, in eight rows of A x^(m-1)
    Bx: Floats  # B x^(m-1)
    F: Floats
    JF: Floats  # dF_i/dx_j is JF[j, i]
    JB: Floats
    halted: np.ndarray  # another thread sets its one entry

    @classmethod
    def of(cls, problem: Problem, *, rescale: bool = True) -> "Pencil":
        n, rows = problem.n, padded(problem.n)
        b = problem.b.polynomial if isinstance(problem.b, Dense) else None
        a_unit, b_unit = problem.units if rescale else (1.0, 1.0)
        counts = leading_counts(n, problem.order - 2)
        powers = aligned_zeros(len(counts), counts[-1, -1])
        powers[0, 0] = 1.0
        return cls(
            *(n, problem.order, problem.free_mask, counts),
            *(problem.a.polynomial.blocks, 1 / a_unit, problem.a_size / a_unit),
            {"z": Z_IDENTITY, "h": H_IDENTITY, "tensor": TENSOR}[problem.b_kind],
            # An identity has no entries to divide, and its size is always ordinary.
            *(NO_ENTRIES if b is None else b.blocks, 1 / b_unit, problem.b_size / b_unit),
            *(powers, aligned_zeros(2, counts[-1, -1], LANES), aligned_zeros(rows), aligned_zeros(rows)),
            *(aligned_zeros(n, rows), aligned_zeros(0 if b is None else n, rows), halt_flag()),
        )

    @property
    def eigenvalue_unit(self) -> float:
        """The user's λ is the kernels' λ times this."""
        return self.b_factor / self.a_factor


@kernel(inline=True)
def power(base: float, exponent: int) -> float:
    result = 1.0
    while exponent:
        result *= base if exponent & 1 else 1.0
        base, exponent = base * base, exponent >> 1
    return result


@kernel(inline=True)
def length_power(square: float, exponent: int) -> float:
    """|x|^exponent, from x·x."""
    even_part = power(square, exponent >> 1)
    return even_part * math.sqrt(square) if exponent & 1 else even_part


@kernel(inline=True)
def fill_powers(pencil: Pencil, x: Floats) -> None:
    """The monomials that end in x[j] are x[j] times the leading ones of the degree below."""
    for below in range(len(pencil.powers) - 1):
        lower, powers, counts, at = pencil.powers[below], pencil.powers[below + 1], pencil.counts[below], 0
        for j in range(pencil.n):
            for p in range(counts[j]):
                powers[np.uint64(at + p)] = x[j] * lower[p]
            at += counts[j]


@kernel(inline=True, unroll=True)
def contract(pencil: Pencil, blocks: Floats, factor: float, x: Floats, out: Floats, slopes: Floats, both: bool) -> None:
    """Set `out` to factor T x^(m-1) and, if `both`, `slopes` to its Jacobian, in one pass over T's entries.

    The terms that end in x[j] sum to x[j] times a part, which is their slope in that last factor. The slopes in
    earlier factors come in the same way from the cofactors of the degree below.
    """
    n, cofactors, top, zero = pencil.n, pencil.cofactors, pencil.order - 2, spread(0.0)
    for block in range(len(blocks)):
        source, at, total = blocks, block * blocks.shape[1] * LANES, zero
        for degree in range(top, -1 if both else top - 1, -1):
            powers, counts = pencil.powers[np.uint64(degree)], pencil.counts[np.uint64(degree)]
            below = (degree & 1) * cofactors.shape[1] * LANES
            for p in range(counts[np.uint64(n - 1)] if both else 0):
                store(cofactors, below + p * LANES, zero)
            for j in range(n):
                a, b, c, last = zero, zero, zero, x[j]  # the sums take turns, so that none waits for its last term
                for p in range(counts[j]):
                    term = load(source, at + p * LANES)
                    a, b, c = b, c, add_times(a, powers[p], term)
                    if both:
                        store(cofactors, below + p * LANES, add_times(load(cofactors, below + p * LANES), last, term))
                at += counts[j] * LANES
                part, place = a + b + c, j * len(out) + block * LANES
                if degree == top:
                    total = add_times(total, last, part)
                if both:
                    store(slopes, place, add_times(zero if degree == top else load(slopes, place), factor, part))
            source, at = cofactors, below
        store(out, block * LANES, factor * total)


@kernel(inline=True)
def contract_both(pencil: Pencil, x: Floats, slopes: bool) -> None:
    for term in range(2 if pencil.b_kind == TENSOR else 1):
        a_term = pencil.a_blocks, -pencil.a_factor, pencil.F, pencil.JF
        blocks, factor, out, jacobian = (pencil.b_blocks, pencil.b_factor, pencil.Bx, pencil.JB) if term else a_term
        contract(pencil, blocks, factor, x, out, jacobian, slopes)


@kernel(inline=True)
def apply_both(pencil: Pencil, x: Floats, slopes: bool) -> None:
    """Set pencil.Bx, and pencil.F as it is at λ = 0. With `slopes`, do the same for pencil.JF."""
    n, Bx = pencil.n, pencil.Bx
    fill_powers(pencil, x)
    contract_both(pencil, x, slopes)
    if pencil.b_kind != TENSOR:
        stretch = length_power(dot(x, x, n), pencil.order - 2)
        for i in range(n):
            Bx[i] = stretch * x[i] if pencil.b_kind == Z_IDENTITY else power(x[i], pencil.order - 1)


@kernel(inline=True)
def move_values(pencil: Pencil, eigenvalue: float) -> None:
    """Take pencil.F from λ = 0 to this λ."""
    for i in range(pencil.n):
        pencil.F[i] += eigenvalue * pencil.Bx[i]


@kernel(inline=True)
def move_slopes(pencil: Pencil, x: Floats, eigenvalue: float) -> None:
    """Take pencil.JF from λ = 0 to this λ."""
    n, m, JF = pencil.n, pencil.order, pencil.JF
    if pencil.b_kind == TENSOR:
        for at in range(0, JF.size, LANES):
            store(JF, at, add_times(load(JF, at), eigenvalue, load(pencil.JB, at)))
    elif pencil.b_kind == H_IDENTITY:
        for i in range(n):
            JF[i, i] += eigenvalue * (m - 1) * power(x[i], m - 2)
    else:  # B x^(m-1) = |x|^(m-2) x
        square = dot(x, x, n)
        bend, stretch = (m - 2) * eigenvalue / square if square > 0.0 else 0.0, eigenvalue * length_power(square, m - 2)
        for j in range(n):
            add_to_row(JF, j, bend * x[j], pencil.Bx)
            JF[j, j] += stretch


@kernel(inline=True)
def evaluate(pencil: Pencil, x: Floats, eigenvalue: float) -> None:
    """Set pencil.F and pencil.Bx. Only the first n entries of x are read."""
    apply_both(pencil, x, False)
    move_values(pencil, eigenvalue)


@kernel(inline=True)
def differentiate(pencil: Pencil, x: Floats, eigenvalue: float) -> None:
    """Set pencil.JF at the point that `evaluate` saw last. F keeps its bits."""
    contract_both(pencil, x, True)
    move_values(pencil, eigenvalue)
    move_slopes(pencil, x, eigenvalue)


@kernel()
def apply_apart(pencil: Pencil, x: Floats, slopes: bool) -> None:
    """`apply_both` as a call, for code with many callers: inlining costs compile time."""
    apply_both(pencil, x, slopes)


@kernel()
def row_terms(pencil: Pencil, pair: Floats, i: int) -> float:
    """sᵢ, the sum of the sizes of the terms of wᵢ, at the pair that `apply_apart` saw last."""
    powers, counts = pencil.powers[-1], pencil.counts[-1]
    a_terms, b_terms, k = 0.0, 0.0, 0
    for j in range(pencil.n):
        for p in range(counts[j]):
            monomial = abs(powers[p] * pair[j])
            a_terms += monomial * abs(pencil.a_blocks[i // LANES, k, i % LANES])
            if pencil.b_kind == TENSOR:
                b_terms += monomial * abs(pencil.b_blocks[i // LANES, k, i % LANES])
            k += 1
    b_terms = pencil.b_factor * b_terms if pencil.b_kind == TENSOR else abs(pencil.Bx[i])
    return pencil.a_factor * a_terms + abs(pair[pencil.n]) * b_terms


@kernel(inline=True)
def monomials_of_eight(pencil: Pencil, monomials: Floats) -> int:
    """Given eight points, one in each lane, in the first rows, fill the others.

    Return the place of the first monomial of degree m − 1.
    """
    lower, at = 0, pencil.n * LANES
    for degree in range(1, pencil.order - 1):
        first, counts = at, pencil.counts[np.uint64(degree)]
        for j in range(pencil.n):
            last = load(monomials, j * LANES)
            for p in range(counts[j]):
                store(monomials, at, last * load(monomials, lower + p * LANES))
                at += LANES
        lower = first
    return lower


@kernel(inline=True)
def row_of_eight(blocks: Floats, monomials: Floats, top: int, i: int) -> Floats:
    """Entry i of T x^(m-1)."""
    entries, a, b = blocks[0, :, i], spread(0.0), spread(0.0)
    for k in range(len(entries)):
        a, b = b, add_times(a, entries[k], load(monomials, top + k * LANES))
    return a + b


@kernel(inline=True)
def b_row_of_eight(pencil: Pencil, monomials: Floats, top: int, i: int, square: Floats) -> Floats:
    """Entry i of B x^(m-1)."""
    if pencil.b_kind == TENSOR:
        return pencil.b_factor * row_of_eight(pencil.b_blocks, monomials, top, i)
    x, is_h = load(monomials, i * LANES), pencil.b_kind == H_IDENTITY
    product = x
    if pencil.order & 1:
        product = x * (x if is_h else root(square))
    for _ in range(pencil.order // 2 - 1):
        product = product * (x * x if is_h else square)
    return product


@kernel()
def fill_rayleigh(pencil: Pencil, points: Floats, out: Floats) -> None:
    for k in range(len(points)):
        x = points[k]
        apply_apart(pencil, x, VALUES)
        out[k] = -dot(x, pencil.F, pencil.n) / dot(x, pencil.Bx, pencil.n)


def rayleigh_quotients(problem: Problem, points: Floats) -> Floats:
    """A x^m / B x^m for each row, to the same bits however many rows there are."""
    pencil, quotients = Pencil.of(problem), np.empty(len(points))
    fill_rayleigh(pencil, np.array(points, order="C"), quotients)
    return quotients * pencil.eigenvalue_unit
