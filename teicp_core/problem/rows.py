"""The rows of w beside the sizes of their terms. Measured so, they are the same in any units."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teicp_core.problem.arrays import Floats

if TYPE_CHECKING:
    from teicp_core.problem.problem import Problem

# No double holds the far tail of a localised x, or its products with small entries. A row may miss by that much.
SMALLEST_MONOMIAL = 2.0**-1000
SMALLEST_TERM = 2.0**-1020
FAINT = 2.0**-500  # of the largest term. The square of a smaller one underflows


def row_sums(values: Floats) -> Floats:
    """Along the last axis and in a fixed order, so that a row's bits do not depend on how many rows there are."""
    return values.cumsum(axis=-1)[..., -1]


class Rows(NamedTuple):
    """At one pair (x, λ), or at many, with a first axis for the pairs and with their λ in a column."""

    x: Floats
    eigenvalue: Any
    w: Floats
    bx: Floats  # B x^(m-1)
    terms: Floats  # (|λ| |B| + |A|) |x|^(m-1)
    b_terms: Floats  # |B| |x|^(m-1)
    underflow: Floats  # how much of each w_i it can account for
    free: np.ndarray

    @classmethod
    def of(
        cls, problem: "Problem", x: Floats, eigenvalue: Any, w: Floats, bx: Floats, a_terms: Floats, b_terms: Floats
    ) -> "Rows":
        entries = abs(eigenvalue) * problem.b.row_sizes + problem.a.row_sizes
        underflow = 1024 * SMALLEST_MONOMIAL * entries + SMALLEST_TERM
        return cls(x, eigenvalue, w, bx, abs(eigenvalue) * b_terms + a_terms, b_terms, underflow, problem.free_mask)

    @property
    def on_face(self) -> np.ndarray:
        """Where w_i must be 0."""
        return (self.x != 0) | self.free

    @property
    def shares(self) -> Floats:
        """w over its terms, or 0 where underflow hides it."""
        is_hidden = np.abs(self.w) <= self.underflow
        return np.divide(self.w, self.terms, out=np.zeros(self.w.shape), where=~is_hidden)

    @property
    def is_beyond_reach(self) -> np.ndarray:
        """At one pair whose tail underflows: where x_i = w_i = 0 only for that reason."""
        is_faint = (self.x != 0) & (self.b_terms < FAINT * self.b_terms.max())
        is_cut = ~self.on_face & (self.shares == 0) & (self.w != 0)
        return ~self.on_face & (self.shares == 0) & (is_faint | is_cut).any()

    @property
    def backward_errors(self) -> Floats:
        """For each pair, whatever the signs of its x."""
        shares = self.shares
        return np.where(self.on_face, np.abs(shares), -shares).max(axis=-1, initial=0.0) + 0.0

    @property
    def backward_error(self) -> float:
        return float(self.backward_errors)

    @property
    def eigenvalue_scales(self) -> Floats:
        """For each pair, the size of the terms that make up λ, of which its rounding error is a share."""
        return row_sums(np.abs(self.x) * self.terms) / row_sums(np.abs(self.x) * self.b_terms)

    @property
    def eigenvalue_scale(self) -> float:
        return float(self.eigenvalue_scales)
