"""The spectrum by POLSYS_PLP, for B = z and even order.

Each support is solved as A y^(m-1) = y, which has no λ and fewer paths than the eigenproblem has with one.
"""

from itertools import combinations, combinations_with_replacement

import numpy as np
from pypolsys import polsys, utils

from benchmarks.peers.dense import contract
from teicp_core.problem.polynomial import Polynomial


def loosest_that_loses_nothing(A: np.ndarray, solutions: int) -> tuple[float, list[np.ndarray]]:
    for tolerance in (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8):
        if len(found := spectrum(A, tolerance)) >= solutions:
            break
    return tolerance, found


def spectrum(A: np.ndarray, tolerance: float) -> list[np.ndarray]:
    found: list[np.ndarray] = []
    for size in range(1, len(A) + 1):
        for support in combinations(range(len(A)), size):
            for direction in _directions(A[np.ix_(*[support] * A.ndim)], tolerance):
                x = np.zeros(len(A))
                x[list(support)] = direction
                Ax = contract(A, x)[-1]
                w = (x @ Ax) * x - Ax
                if np.abs(np.minimum(x, w)).max() <= 1e-7 and all(np.abs(x - each).max() > 1e-6 for each in found):
                    found.append(x)
    return found


def _directions(A: np.ndarray, tolerance: float) -> np.ndarray:
    """The real and positive eigenvectors."""
    n = len(A)
    if n == 1:
        return np.ones((1, 1))
    powers = [np.bincount(each, minlength=n) for each in combinations_with_replacement(range(n), A.ndim - 1)]
    coefficients = np.column_stack([Polynomial.of(A).values, -np.ones(n)]).astype(complex).ravel()
    degrees = np.vstack([[*powers, own] for own in np.eye(n, dtype=int)]).astype(np.int32)
    polsys.init_poly(n, np.full(n, len(powers) + 1, np.int32), coefficients, degrees)
    polsys.init_partition(*utils.make_h_part(n))
    polsys.solve(tolerance, 1e-10, 0.0)
    roots = polsys.myroots[:n].T
    roots = roots[np.abs(roots).max(axis=1) > 1e-8]
    roots = roots / roots[np.arange(len(roots)), np.abs(roots).argmax(axis=1)][:, None]
    real = roots[(np.abs(roots.imag).max(axis=1) < 1e-7) & (roots.real.min(axis=1) > 0)].real
    return real / np.linalg.norm(real, axis=1, keepdims=True)
