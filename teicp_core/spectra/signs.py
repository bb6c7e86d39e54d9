"""Arguments from the signs of coefficients. They hold however singular the roots are."""

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the app's start

from teicp_core.problem.arrays import Floats, diagonal_positions, evaluate_monomials
from teicp_core.problem.polynomial import ROUNDING
from teicp_core.spectra.supports import Face, Finding


def settle_by_structure(face: Face) -> Finding | None:
    """The finding on a support that needs no roots to be computed."""
    if face.size > 1 and _has_no_solution(face):
        return Finding(face.support, True)
    vectors = np.ones((1, 1)) if face.size == 1 else _diagonal_eigenvectors(face)
    return None if vectors is None else Finding(face.support, True, face.solutions(vectors, np.zeros(len(vectors))))


def _diagonal_eigenvectors(face: Face) -> Floats | None:
    """If each row holds its own x_i alone, and a closed form applies: all the eigenvectors that can be solutions."""
    own = face.rows, diagonal_positions(face.size, face.degree)
    a, b = face.a[own], face.b[own]
    entries = np.count_nonzero(face.a[face.rows]) + np.count_nonzero(face.b[face.rows])
    if entries > np.count_nonzero(a) + np.count_nonzero(b):
        return None
    if face.spherical:  # a_i x_i^(m-2) = λ
        if face.free.any() or not ((a > 0).all() or (a < 0).all()):
            return None
        return (np.abs(a).min() / np.abs(a))[None] ** (1 / (face.degree - 1))
    ratios = np.sort(a / b)  # (λ b_i − a_i) x_i^(m-1) = 0
    rounding = ROUNDING if face.problem.b_kind == "tensor" else 0.0  # to divide by 1 is exact
    return np.eye(face.size) if (np.diff(ratios) > rounding * np.abs(ratios[1:])).all() else None


def _has_no_solution(face: Face) -> bool:
    """Whether for every λ some w_i has coefficients of one sign only, and that is a sign which w_i may not have."""
    problem, a, b = face.problem, face.a, face.b
    positive = np.ones(a.shape[1], bool)  # the monomials that cannot vanish
    usable = np.ones(problem.n, bool)
    if face.free.any():
        positive = evaluate_monomials(1.0 - face.free, face.degree) > 0
        flips = 1.0 - 2.0 * np.eye(face.size)[face.free]
        odd = (evaluate_monomials(flips, face.degree) < 0).any(axis=0)
        usable = ~(a[:, odd].any(axis=1) | b[:, odd].any(axis=1) | (face.spherical & problem.free_mask))
    if face.spherical:
        a, b = np.column_stack([a, np.zeros(problem.n)]), np.column_stack([b, face.inside])
        positive = np.append(positive, True)

    # A row of λb − a that is positive rules λ out. No w_i may be negative, and none on the support positive.
    a, b = (np.vstack([-each[usable], each[usable & face.inside]]) for each in (a, b))
    hopeful = ~((b == 0) & (a > 0)).any(axis=1)
    if not hopeful.any():
        return False
    a, b = a[hopeful], b[hopeful]
    ratios = a / np.where(b == 0, 1.0, b)
    low, high = np.where(b > 0, ratios, -np.inf).max(axis=1), np.where(b < 0, ratios, np.inf).min(axis=1)
    if low.min() > -np.inf or high.max() < np.inf:
        return False

    # Between two ends of these intervals nothing changes, so one λ speaks for all.
    ends = np.unique(np.concatenate([low, high, [0.0]]))[1:-1]
    beyond = 2 * np.abs(ends).max() + problem.a_size / problem.b_size
    for value in (*ends, *(ends[1:] + ends[:-1]) / 2, -beyond, beyond):
        rows = (low <= value) & (value <= high)
        if not (value * b[rows] - a[rows] > ROUNDING * np.abs(a[rows]))[:, positive].any():
            return False
    return True


def are_out_of_reach(face: Face, eigenvalues: np.ndarray) -> bool:
    """Whether these complex λ lie well within one disc that holds the λ of no solution on this support."""
    if face.free.any() or not np.isfinite(eigenvalues).all():
        return False
    a_unit, b_unit = face.units
    a, b = face.a / (a_unit * face.orbit_sizes), face.b / (b_unit * face.orbit_sizes)
    values = eigenvalues * (b_unit / a_unit)
    if face.spherical:
        offsets, w, slope = values, -a, np.eye(face.problem.n)[:, face.rows]
    elif np.abs(values).min() > 100:  # a disc around infinity, where a singular B sends paths
        offsets, w, slope = 1 / values, b * face.inside[:, None], a * face.inside[:, None]
    else:
        centre = values.real.mean()
        offsets, w, slope = values - centre, centre * b - a, b
    return bool(10 * np.abs(offsets).max() < _clearance(w, slope, face.inside))


def _clearance(w: Floats, slope: Floats, inside: np.ndarray) -> float:
    """How far t may go while a combination of the rows w + t slope, ≤ 0 at any solution, stays positive."""
    bounds = [(-1, int(row_inside)) for row_inside in inside] + [(0, 1)]
    gain = np.append(np.zeros(len(w)), -1.0)
    best = scipy.optimize.linprog(
        gain, np.column_stack([-w.T, np.ones(w.shape[1])]), np.zeros(w.shape[1]), bounds=bounds
    )
    if not best.success:
        return 0.0
    weights = np.where(inside, best.x[:-1], np.minimum(best.x[:-1], 0.0))
    margin = (weights @ w).min()
    return float(margin / max(np.abs(weights @ slope).max(), margin)) if margin > 1e-9 else 0.0
