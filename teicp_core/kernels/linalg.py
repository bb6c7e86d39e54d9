"""Dense linear algebra for small systems, in place and in a fixed order of operations."""

import math

from teicp_core.kernels.jit import kernel
from teicp_core.tensors import Floats


@kernel(inline=True)
def dot(a: Floats, b: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += a[i] * b[i]
    return total


@kernel(inline=True)
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel(inline=True, reorder=True)
def multiply(matrix: Floats, vector: Floats, factor: float, out: Floats) -> None:
    """out = factor * matrix @ vector, four rows at a time so that the sums overlap."""
    rows, columns = matrix.shape
    for first in range(0, rows, 4):
        second, third, fourth = min(first + 1, rows - 1), min(first + 2, rows - 1), min(first + 3, rows - 1)
        a = b = c = d = 0.0
        for j in range(columns):
            a += matrix[first, j] * vector[j]
            b += matrix[second, j] * vector[j]
            c += matrix[third, j] * vector[j]
            d += matrix[fourth, j] * vector[j]
        out[fourth], out[third], out[second], out[first] = factor * d, factor * c, factor * b, factor * a


@kernel(inline=True)
def eliminate(system: Floats) -> bool:
    """Make the rows [M | b] upper triangular, with partial pivoting. False if M is exactly singular."""
    size, width = system.shape
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        if system[pivot, k] == 0.0:
            return False
        top, other = system[k, k:], system[pivot, k:]
        for j in range(width - k):
            top[j], other[j] = other[j], top[j]
        for i in range(k + 1, size):
            row = system[i, k:]
            factor = row[0] / top[0]
            for j in range(1, width - k):
                row[j] -= factor * top[j]
    return True


@kernel(inline=True)
def back_substitute(system: Floats, column: int, out: Floats) -> None:
    """Solve the triangular rows [U | b ...] for the right-hand side in this column."""
    size = len(system)
    for k in range(size):
        i = size - 1 - k
        total = system[i, column]
        for j in range(i + 1, size):
            total -= system[i, j] * out[j]
        out[i] = total / system[i, i]


@kernel(inline=True)
def rotate_in(triangle: Floats, row: Floats) -> None:
    """Add one equation [a | b] to the least-squares system [R | c], by Givens rotations."""
    size = len(triangle)
    for k in range(size):
        if row[k] != 0.0:
            upper, lower = triangle[k, k:], row[k:]
            inverse = 1.0 / math.sqrt(upper[0] ** 2 + lower[0] ** 2)
            cosine, sine = upper[0] * inverse, lower[0] * inverse
            for j in range(size + 1 - k):
                upper[j], lower[j] = cosine * upper[j] + sine * lower[j], cosine * lower[j] - sine * upper[j]


@kernel(inline=True)
def least_singular_value(triangle: Floats, spare: Floats) -> float:
    """An estimate, from the right-hand side of ±1 that makes the solution grow most at each step."""
    size, largest = len(triangle), 0.0
    for k in range(size):
        i, total = size - 1 - k, 0.0
        for j in range(i + 1, size):
            total -= triangle[i, j] * spare[j]
        spare[i] = (total + math.copysign(1.0, total)) / triangle[i, i]
        largest = max(largest, abs(spare[i]))
    return 1.0 / largest


@kernel(merged=True)
def is_ill_conditioned(matrix: Floats, triangle: Floats, limit: float, spare: Floats, vector: Floats) -> bool:
    """Whether the 2-norm condition number is at least `limit`, given the matrix after `eliminate`."""
    size = len(matrix)
    squares = 0.0
    for i in range(size):
        squares += dot(matrix[i], matrix[i], size)
    # Guggenheimer, Edelman and Johnson: the condition number is below 2 (|M|_F / sqrt(size))^size / |det M|.
    mean, volume = math.sqrt(squares / size), 1.0
    for i in range(size):
        volume *= abs(triangle[i, i]) / mean
    if limit * volume > 2.0:
        return False
    frobenius = math.sqrt(squares) * inverse_norm(matrix, spare, vector)
    if frobenius < limit:
        return False
    if not frobenius < size * limit:
        return True
    return condition_number(matrix, spare) >= limit


@kernel()
def inverse_norm(matrix: Floats, spare: Floats, vector: Floats) -> float:
    """The Frobenius norm of the inverse. `spare` is twice as wide as the matrix."""
    size = len(matrix)
    for i in range(size):
        for j in range(size):
            spare[i, j] = matrix[i, j]
            spare[i, size + j] = 1.0 if i == j else 0.0
    if not eliminate(spare):
        return math.inf
    squares = 0.0
    for j in range(size):
        back_substitute(spare, size + j, vector)
        squares += dot(vector, vector, size)
    return math.sqrt(squares)


@kernel()
def condition_number(matrix: Floats, spare: Floats) -> float:
    """From the singular values, by Jacobi rotations that make the rows orthogonal."""
    size = len(matrix)
    for i in range(size):
        copy(matrix[i], spare[i])
    for _ in range(30):
        settled = True
        for i in range(size):
            for k in range(i):
                u, v = spare[i], spare[k]
                uu, vv, uv = dot(u, u, size), dot(v, v, size), dot(u, v, size)
                if uv * uv > 1e-20 * uu * vv:
                    settled = False
                    ratio = (vv - uu) / (2.0 * uv)
                    tangent = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(1.0 + ratio * ratio))
                    cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
                    for j in range(size):
                        u[j], v[j] = cosine * (u[j] - tangent * v[j]), cosine * (v[j] + tangent * u[j])
        if settled:
            break
    least, greatest = math.inf, 0.0
    for i in range(size):
        square = dot(spare[i], spare[i], size)
        least, greatest = min(least, square), max(greatest, square)
    return math.sqrt(greatest / least)
