"""The largest H-eigenvalue of a nonnegative tensor, between bounds that close on it.

For any x > 0 it lies between the least and the greatest ratio (A x^(m-1))_i / x_i^(m-1). The ratios can be made equal
if A is weakly irreducible. Any other A splits into such blocks, and its answer is the largest of theirs.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from teicp_core import text
from teicp_core.errors import InputError
from teicp_core.methods.newton import Newton
from teicp_core.methods.starts import with_t0
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats, Ints, monomials
from teicp_core.problem.graphs import Graph, GraphTensor
from teicp_core.problem.polynomial import EPSILON, Polynomial
from teicp_core.problem.sparse import Sparse, as_sparse, as_stored
from teicp_core.result import Shown, facts
from teicp_core.solutions.solution import Estimated
from teicp_core.spectra.sparse_perron import LONGEST_STEP, MOST_STEPS, largest_root

LARGEST_FOR_NEWTON = 100  # the paper's largest n. Its loop is written for small systems


@dataclass(frozen=True, eq=False, repr=False)
class LargestEigenvalue(Estimated, Shown):
    """A x^(m-1) = eigenvalue x^[m-1] with x ≥ 0, |x| = 1. The bounds allow for rounding."""

    eigenvalue: float
    x: Floats
    lower: float
    upper: float
    irreducible: bool  # weakly. Then x is positive, and the only such vector
    graph: Graph | None = None  # if A is a graph's tensor

    @property
    def eigenvalue_error(self) -> float:
        return max(self.upper - self.eigenvalue, self.eigenvalue - self.lower)

    def _display(self) -> list[str | pd.DataFrame]:
        bounds = {"lower bound": text.number(self.lower, 17), "upper bound": text.number(self.upper, 17)}
        vector = {"x": text.vector(self.x), "weakly irreducible": "yes" if self.irreducible else "no"}
        return [f"The largest H-eigenvalue is {self.eigenvalue_text(12)}.", facts(bounds | vector)]

    def __repr__(self) -> str:
        kind = "weakly irreducible, so x is unique" if self.irreducible else "reducible, so x need not be unique"
        return (
            f"Largest H-eigenvalue {self.eigenvalue_text(12)}, "
            f"between bounds {text.number(self.upper - self.lower, 2)} apart.\n"
            f"x = {text.vector(self.x)}. The tensor is {kind}."
        )


def largest_h_eigenvalue(A: ArrayLike | Problem) -> LargestEigenvalue:
    """The spectral radius of a nonnegative tensor of any order, dense or sparse, with a nonnegative eigenvector.

    Of a `Problem`, only its A counts.

    >>> largest_h_eigenvalue([[0, 4], [1, 0]])
    Largest H-eigenvalue 2, between bounds ... apart.
    x = (0.8944, 0.4472). The tensor is weakly irreducible, so x is unique.
    """
    graph = A.graph if isinstance(A, Problem | GraphTensor) else None
    A = A.stored["A"] if isinstance(A, Problem) else A
    tensor = as_sparse(A) if isinstance(A, Sparse) else as_stored(A)
    if isinstance(tensor, Sparse):
        if tensor.values.min(initial=0.0) < 0:
            raise _negative(tensor.indices[tensor.values.argmin()], tensor.values.min())
        return LargestEigenvalue(*largest_root(tensor.terms), graph)
    if tensor.min() < 0:
        raise _negative(np.unravel_index(tensor.argmin(), tensor.shape), tensor.min())
    whole = Terms.of(tensor)
    roots = [_root(tensor, block) for block in _blocks(whole)]
    lower, upper = max(root.lower for root in roots), max(root.upper for root in roots)
    # Of blocks that tie, only the last is sure to extend to an eigenvector: it feeds none of the others.
    last = next(root for root in reversed(roots) if root.upper >= lower)
    eigenvalue = max(root.eigenvalue for root in roots)
    return LargestEigenvalue(eigenvalue, _extend(whole, last), lower, upper, len(roots) == 1, graph)


def _negative(index: Iterable[Any], value: Any) -> InputError:
    place = ", ".join(str(i + 1) for i in index)
    return InputError(f"A must be nonnegative, but entry ({place}), counting from 1, is {text.number(value)}.")


class Terms(NamedTuple):
    """A principal subtensor, as the terms of x -> A x^(m-1)."""

    indices: Ints  # in the whole tensor
    coefficients: Floats  # (indices, monomials)
    exponents: Floats  # (monomials, indices)
    order: int
    orbit: int  # the most entries that were summed into one coefficient

    @classmethod
    def of(cls, tensor: Floats) -> "Terms":
        n, polynomial = len(tensor), Polynomial.of(tensor)
        exponents = np.zeros((1, n))
        for degree in range(1, tensor.ndim):
            table = monomials(n, degree)
            exponents = exponents[table.parent] + (table.last[:, None] == np.arange(n))
        return cls(np.arange(n), polynomial.values, exponents, tensor.ndim, int(polynomial.orbit_sizes.max()))

    def alive(self, support: np.ndarray) -> np.ndarray:
        """Which monomials are positive at an x with this support."""
        return self.exponents[:, support].sum(axis=1) == self.order - 1

    def on(self, support: np.ndarray) -> "Terms":
        alive = self.alive(support)
        return self._replace(
            indices=self.indices[support],
            coefficients=self.coefficients[np.ix_(support, alive)],
            exponents=self.exponents[np.ix_(alive, support)],
        )


class Root(NamedTuple):
    """The answer for one weakly irreducible block."""

    indices: Ints
    log_x: Floats
    eigenvalue: float
    lower: float
    upper: float


def _blocks(whole: Terms) -> Iterator[Terms]:
    """The weakly irreducible blocks, each after those that feed it."""
    pending = [whole]
    while pending:
        terms = pending.pop()
        reads = terms.coefficients @ terms.exponents > 0  # row i holds x_j
        count, labels = connected_components(reads, connection="strong")
        if count == 1:
            yield terms
            continue
        feeders = {part: set(labels[reads[labels == part].any(axis=0)].tolist()) - {part} for part in range(count)}
        # A part loses the terms that reach outside it, and so may split again.
        pending += [terms.on(labels == part) for part in TopologicalSorter(feeders).static_order()][::-1]


def _root(tensor: Floats, block: Terms) -> Root:
    if len(block.indices) == 1:
        entry = float(block.coefficients[0, 0])
        return Root(block.indices, np.zeros(1), entry, entry, entry)
    log_x, ratios, rounding = _level(block, np.log(_newton_vector(tensor, block.indices)))
    logs = np.median(ratios), ratios.min() - rounding, ratios.max() + rounding
    return Root(block.indices, log_x, *np.exp(logs).tolist())


def _newton_vector(tensor: Floats, indices: Ints) -> Floats:
    """The paper's way: Newton from x0 = e/|e| and t0 = √λ(x0). If that finds no positive x, then e itself."""
    ones = np.ones(len(indices))
    if len(indices) > LARGEST_FOR_NEWTON:
        return ones
    block = tensor if len(indices) == len(tensor) else tensor[np.ix_(*[indices] * tensor.ndim)]
    problem, method = Problem(block / block.max(), "h"), Newton(max_iter=20)
    ends = method.advance(problem, with_t0(problem, method, ones[None], None))
    return ends.x[0] if ends.codes[0] == 0 and ends.x.min() > 0 else ones


def _level(terms: Terms, log_x: Floats, fixed: np.ndarray | None = None) -> tuple[Floats, Floats, float]:
    """Make the ratios equal, moving no `fixed` entry. Return log x, the ratios' logs, and those logs' rounding error.

    This is Newton's method in log x, where nothing underflows. The logs of the ratios are convex there, so no step
    lowers the least of them, and periodic tensors are no harder than others.
    """
    moving = np.ones(len(log_x), bool) if fixed is None else ~fixed
    present = terms.coefficients > 0
    logs = np.log(terms.coefficients, out=np.full(present.shape, -np.inf), where=present)
    largest_log, degree = np.abs(logs[present]).max(), terms.order - 1
    for steps_left in range(MOST_STEPS, -1, -1):
        log_x = log_x - log_x.max()
        shares = logs + terms.exponents @ log_x
        peaks = shares.max(axis=1)
        shares = np.exp(shares - peaks[:, None])
        sums = shares.sum(axis=1)
        ratios = peaks + np.log(sums) - degree * log_x
        rounding = EPSILON * (64 + terms.orbit + 4 * largest_log - (degree + 4) * degree * log_x.min())
        errors = (ratios - (ratios.min() if fixed is None else np.median(ratios[fixed])))[moving]
        worst = np.abs(errors).max()
        if worst <= rounding / 4 or not steps_left:
            break
        slopes = shares @ terms.exponents / sums[:, None]
        np.fill_diagonal(slopes, 0.0)
        # The damping bounds the step where the block nearly splits, and vanishes as the ratios meet.
        damping = worst / LONGEST_STEP + 8 * degree * EPSILON
        system = np.diag(slopes.sum(axis=1) + damping) - slopes
        log_x[moving] += np.linalg.solve(system[np.ix_(moving, moving)], errors)
    return log_x, ratios, float(rounding)


def _extend(whole: Terms, root: Root) -> Floats:
    """The block's eigenvector, continued to the rows that it feeds, directly or not."""
    own = support = np.isin(whole.indices, root.indices)
    while (fed := ~support & (whole.coefficients @ whole.alive(support) > 0)).any():
        support = support | fed
    log_x = np.where(support, 0.0, -np.inf)
    log_x[own] = root.log_x
    if (support != own).any():
        log_x[support] = _level(whole.on(support), log_x[support], own[support])[0]
    x = np.exp(log_x)
    return x / np.linalg.norm(x)
