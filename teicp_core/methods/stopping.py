"""The one stopping test that every method can take in place of its own, so that their steps can be compared."""

import math

from teicp_core.kernels.jit import kernel
from teicp_core.kernels.linalg import dot
from teicp_core.kernels.pencil import Pencil, length_power, w_scale
from teicp_core.problem.arrays import Floats


@kernel(inline=True)
def has_small_residual(pencil: Pencil, x: Floats, eigenvalue: float, tol: float) -> bool:
    """Whether `Problem.residual` is at most tol for x at length 1. pencil.F must hold w at x as it is given."""
    square = dot(x, x, pencil.n)
    length = math.sqrt(square)
    scale = length_power(square, pencil.order - 1) * w_scale(pencil, eigenvalue)
    for i in range(pencil.n):
        entry, w = x[i] / length, pencil.F[i] / scale
        if not abs(entry if entry < w and not pencil.free[i] else w) <= tol:
            return False
    return scale < math.inf
