"""The least eigenvalue of a symmetric matrix, in place and in a fixed order of operations."""

import math

from teicp_core.kernels.jit import kernel
from teicp_core.kernels.linalg import dot
from teicp_core.tensors import Floats


@kernel(inline=True)
def least_eigenvalue(matrix: Floats, spare: Floats) -> float:
    """By bisection on the tridiagonal form T: s is below every eigenvalue when T − sI has positive pivots."""
    n, squares = len(matrix), 0.0
    for i in range(n):
        squares += dot(matrix[i], matrix[i], n)
    tridiagonalize(matrix, spare)
    width = math.sqrt(squares)
    low = -width
    for _ in range(48):
        middle = low + width
        pivot, i = matrix[0, 0] - middle, 1
        while pivot > 0.0 and i < n:
            pivot = matrix[i, i] - middle - matrix[i - 1, i] * matrix[i - 1, i] / pivot
            i += 1
        if pivot > 0.0:
            low = middle
        width *= 0.5
    return low


@kernel(inline=True, unroll=True)
def tridiagonalize(matrix: Floats, p: Floats) -> None:
    """Householder's reflections. Only the diagonal and the one above it mean anything afterwards."""
    for k in range(len(matrix) - 1, 1, -1):
        v = matrix[k]
        matrix[k - 1, k] = beside = -math.copysign(math.sqrt(dot(v, v, k)), v[k - 1])
        v[k - 1] -= beside
        half = 0.5 * dot(v, v, k)
        if half > 1e-290:
            for i in range(k):
                p[i] = dot(matrix[i], v, k) / half
            along = 0.5 * dot(p, v, k) / half
            for i in range(k):
                p[i] -= along * v[i]
            for i in range(k):
                for j in range(k):
                    matrix[i, j] -= v[i] * p[j] + p[i] * v[j]
