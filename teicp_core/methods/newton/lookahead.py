"""Bounds below Ψ at the next eight step lengths, all at once. A long line search need only try what they allow.

A bound is Ψ less its rounding error, or only those of its terms that need no F. So it spares work and changes no step.
"""

from typing import NamedTuple

import numpy as np

from teicp_core.kernels.jit import kernel
from teicp_core.kernels.lanes import absolute, load, root, spread, store
from teicp_core.kernels.pencil import Pencil, b_row_of_eight, monomials_of_eight, row_of_eight
from teicp_core.methods.newton.ncp import Reformulation
from teicp_core.problem.arrays import Floats
from teicp_core.problem.polynomial import LANES, aligned_zeros

MARGIN = 1e-13  # for rounding, relative to the terms of H


class Lookahead(NamedTuple):
    shares: Floats  # each step length over the first
    monomials: Floats  # at the eight points, degree after degree, beginning with x itself
    least_merits: Floats

    @classmethod
    def of(cls, pencil: Pencil, backtrack: float) -> "Lookahead":
        count = pencil.counts.sum() if pencil.n < LANES else pencil.n
        return cls(backtrack ** np.arange(LANES), aligned_zeros(count, LANES), aligned_zeros(LANES))


@kernel(merged=True)
def look_ahead(
    pencil: Pencil, form: Reformulation, ahead: Lookahead, z: Floats, d: Floats, alpha: float, bound: float
) -> None:
    """Set ahead.least_merits for z + α d and the seven trial points after it. Past `bound`, they may be rough."""
    n, monomials, alphas = pencil.n, ahead.monomials, alpha * load(ahead.shares, 0)
    square = spread(0.0)
    for i in range(n):
        x = z[i] + d[i] * alphas
        store(monomials, i * LANES, x)
        square = square + x * x
    t = z[n] + d[n] * alphas
    eigenvalue, squares = t * t - form.sigma, (square - 1.0) * (square - 1.0)

    store(ahead.least_merits, 0, 0.5 * squares)
    all_wild = ahead.least_merits[LANES - 1] > bound  # H's last row alone rejects the shortest of the steps
    # A larger tensor fills the lanes with its rows, so eight points at once would gain nothing.
    with_F = n < LANES and not (form.own or all_wild)
    top = monomials_of_eight(pencil, monomials) if with_F else 0
    for i in range(0 if form.own else n):
        x = load(monomials, i * LANES)
        if with_F:
            Ax = pencil.a_factor * row_of_eight(pencil.a_blocks, monomials, top, i)
            F = eigenvalue * b_row_of_eight(pencil, monomials, top, i, square) - Ax
            H = F if pencil.free[i] else phi(form, x, F)
        else:  # |φ(a, b)| ≥ τ|a| for a < 0
            H = (0.0 if pencil.free[i] else 0.5 * form.tau) * (absolute(x) - x)
        squares = squares + H * H
    error = MARGIN * (1.0 + pencil.a_size + pencil.b_size * absolute(eigenvalue))
    store(ahead.least_merits, 0, (0.5 - error) * squares - error)


@kernel(inline=True)
def phi(form: Reformulation, a: Floats, b: Floats) -> Floats:
    """`ncp.phi` without its branches."""
    if form.use_min:
        return 0.5 * (a + b - absolute(a - b))
    penalty = 0.25 * (a + absolute(a)) * (b + absolute(b))
    return form.tau * (a + b - root(a * a + b * b)) + (1.0 - form.tau) * penalty
