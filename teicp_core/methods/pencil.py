"""F(x, λ) = (λB − A)x^(m-1) and its Jacobian, compiled, over distinct monomials."""

import math
from typing import NamedTuple

import numpy as np

from teicp_core.kernels.jit import kernel
from teicp_core.kernels.linalg import dot, multiply
from teicp_core.problem import Problem
from teicp_core.tensors import Floats, monomials

Z_IDENTITY, H_IDENTITY, TENSOR = range(3)


class Pencil(NamedTuple):
    """A problem as kernels read it, with room for their results. Each thread makes its own."""

    n: int
    order: int
    free: np.ndarray
    parent: np.ndarray  # powers[k + 1] = powers[parent[k]] * x[last[k]], through all degrees
    last: np.ndarray
    a_values: Floats
    a_slopes: Floats
    a_factor: float  # kernels work on a_factor * A and b_factor * B
    a_size: float  # of those products
    b_kind: int
    b_values: Floats
    b_slopes: Floats
    b_factor: float
    b_size: float
    powers: Floats
    Bx: Floats  # B x^(m-1)
    F: Floats
    JF: Floats  # dF_i/dx_j is JF[i * n + j]
    JB: Floats

    @classmethod
    def of(cls, problem: Problem, *, rescale: bool = True) -> "Pencil":
        n, a, b = problem.n, problem.a_polynomial, problem.b_polynomial
        a_unit, b_unit = problem.units if rescale else (1.0, 1.0)
        tables = [monomials(n, degree) for degree in range(1, problem.order)]
        offsets = np.cumsum([0, 1, *(len(table.last) for table in tables)])
        parent = np.concatenate([table.parent + offsets[k] for k, table in enumerate(tables)])
        last = np.concatenate([table.last for table in tables])
        # An identity has no entries to divide, and its size is always ordinary.
        b_values, b_slopes = (np.empty((0, 0)),) * 2 if b is None else (b.values, b.slopes)
        return cls(
            *(n, problem.order, problem.free_mask, parent.astype(np.uint32), last.astype(np.uint32)),
            *(a.values, a.slopes, 1 / a_unit, problem.a_size / a_unit),
            {"z": Z_IDENTITY, "h": H_IDENTITY, "tensor": TENSOR}[problem.b_kind],
            *(b_values, b_slopes, 1 / b_unit, problem.b_size / b_unit),
            *(room(offsets[-1]), room(n), room(n), room(n * n), room(len(b_slopes))),
        )

    @property
    def eigenvalue_unit(self) -> float:
        """The user's λ is the kernels' λ times this."""
        return self.b_factor / self.a_factor


def room(*shape: int) -> Floats:
    """An array for a kernel to write to, padded so that it shares no cache line with another thread's."""
    size = math.prod(shape)
    return np.zeros(size + 16)[8 : 8 + size].reshape(shape)


@kernel(inline=True)
def power(base: float, exponent: int) -> float:
    result = 1.0
    for _ in range(exponent):
        result *= base
    return result


@kernel(inline=True)
def length_power(square: float, exponent: int) -> float:
    """|x|^exponent, from x·x."""
    even_part = power(square, exponent >> 1)
    return even_part * math.sqrt(square) if exponent & 1 else even_part


@kernel(inline=True)
def evaluate(pencil: Pencil, x: Floats, eigenvalue: float) -> None:
    """Set pencil.F and pencil.Bx. Only the first n entries of x are read."""
    n, powers, Bx, F = pencil.n, pencil.powers, pencil.Bx, pencil.F
    powers[0] = 1.0
    for k in range(len(pencil.parent)):
        powers[k + 1] = powers[pencil.parent[k]] * x[pencil.last[k]]
    top = powers[len(powers) - pencil.a_values.shape[1] :]
    if pencil.b_kind == TENSOR:
        multiply(pencil.b_values, top, pencil.b_factor, Bx)
    elif pencil.b_kind == H_IDENTITY:
        for i in range(n):
            Bx[i] = power(x[i], pencil.order - 1)
    else:
        stretch = length_power(dot(x, x, n), pencil.order - 2)
        for i in range(n):
            Bx[i] = stretch * x[i]
    multiply(pencil.a_values, top, pencil.a_factor, F)
    for i in range(n):
        F[i] = eigenvalue * Bx[i] - F[i]


@kernel(inline=True)
def differentiate(pencil: Pencil, x: Floats, eigenvalue: float) -> None:
    """Set pencil.JF, at the point that `evaluate` saw last."""
    n, m, JF = pencil.n, pencil.order, pencil.JF
    lower = pencil.powers[len(pencil.powers) - pencil.a_values.shape[1] - pencil.a_slopes.shape[1] :]
    multiply(pencil.a_slopes, lower, -pencil.a_factor, JF)
    if pencil.b_kind == TENSOR:
        multiply(pencil.b_slopes, lower, pencil.b_factor, pencil.JB)
        for k in range(n * n):
            JF[k] += eigenvalue * pencil.JB[k]
    elif pencil.b_kind == H_IDENTITY:
        for i in range(n):
            JF[i * n + i] += eigenvalue * (m - 1) * power(x[i], m - 2)
    else:
        square = dot(x, x, n)
        stretch = eigenvalue * length_power(square, m - 2)
        bend = (m - 2) * stretch / square if square > 0.0 else 0.0
        for i in range(n):
            row = JF[i * n :]
            for j in range(n):
                row[j] += bend * x[i] * x[j]
            row[i] += stretch


@kernel()
def evaluate_apart(pencil: Pencil, x: Floats, eigenvalue: float) -> None:
    """`evaluate` as a call, for code that is not hot: inlining costs compile time."""
    evaluate(pencil, x, eigenvalue)


@kernel()
def fill_rayleigh(pencil: Pencil, points: Floats, out: Floats) -> None:
    for k in range(len(points)):
        x = points[k]
        evaluate_apart(pencil, x, 0.0)
        out[k] = -dot(x, pencil.F, pencil.n) / dot(x, pencil.Bx, pencil.n)


def rayleigh_quotients(problem: Problem, points: Floats) -> Floats:
    """A x^m / B x^m for each row, to the same bits however many rows there are."""
    pencil, quotients = Pencil.of(problem), np.empty(len(points))
    fill_rayleigh(pencil, np.array(points, order="C"), quotients)
    return quotients * pencil.eigenvalue_unit
