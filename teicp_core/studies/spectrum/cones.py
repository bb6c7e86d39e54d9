"""The solutions in an eigenspace of a matrix form a polyhedral cone: nothing, one ray, or a continuum."""

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the app's start

from teicp_core.studies.spectrum.face import Face, Finding
from teicp_core.tensors import Floats

THINNEST = 1e-6  # the least angle of a cone that the linear programme can be trusted to see


def add_eigenspace(face: Face, space: Floats, error: float, finding: Finding) -> None:
    """Record the solutions among the combinations of these orthonormal columns."""
    if space.shape[1] > 1:
        walls = _walls(face, space, error)
        if walls is None:
            return
        inner, tight, sure = _interior(walls, space.sum(axis=0))
        finding.settled &= sure
        span = scipy.linalg.null_space(walls[tight], 1e3 * error) if tight.any() else np.eye(space.shape[1])
        if span.shape[1] > 1:
            point = space @ (span @ (span.T @ inner) if not tight.all() else span[:, 0])
            # If x_i is 0 all over the cone, it is a smaller support's.
            if (face.free | (point > 10 * error * np.linalg.norm(point))).all():
                found = face.solutions(point[None], np.array([error]))
                finding.continua += found[:1]
                finding.settled &= bool(found)
            return
        space = space @ span
    finding.roots += face.solutions(space.T, np.full(space.shape[1], error))


def _walls(face: Face, space: Floats, error: float) -> Floats | None:
    """x ≥ 0 and w ≥ 0 as unit rows that act on the combination. None if no solution here has this support."""
    a, b = face.a @ space, face.b @ space
    on_b, signs = b[face.rows], space[~face.free]
    if np.linalg.norm(on_b) <= 10 * error * face.units[1] or (np.linalg.norm(signs, axis=1) <= error).any():
        return None
    eigenvalue = float(np.vdot(on_b, a[face.rows]) / np.vdot(on_b, on_b))
    sizes = np.abs(face.a).sum(axis=1) + (abs(eigenvalue) + face.units[0] / face.units[1]) * np.abs(face.b).sum(axis=1)
    w = eigenvalue * b - a
    matters = np.linalg.norm(w, axis=1) > error * sizes
    walls = np.vstack([signs, w[matters & ~face.inside]])
    return walls / np.linalg.norm(walls, axis=1, keepdims=True)


def _interior(walls: Floats, guess: Floats) -> tuple[Floats, np.ndarray, bool]:
    """A point inside the cone walls @ c ≥ 0, the walls that hold all of the cone, and whether that is clear."""
    count, size = walls.shape
    if (walls @ guess > THINNEST).all():
        return guess, np.zeros(count, bool), True
    # Maximise the sum of min(wall @ c, 1). A cone scales, so each term ends at 1 unless it is 0 throughout.
    gain = np.append(np.zeros(size), -np.ones(count))
    bounds = [(-1 / THINNEST, 1 / THINNEST)] * size + [(0, 1)] * count
    best = scipy.optimize.linprog(gain, np.hstack([-walls, np.eye(count)]), np.zeros(count), bounds=bounds)
    if not best.success:
        return guess, np.ones(count, bool), False
    heights = best.x[size:]
    tight = heights < 0.5
    # The programme may stop at its bounds, close to a wall. The shortest such point lies well inside.
    return _shortest(walls, ~tight, best.x[:size]), tight, bool((np.abs(heights - ~tight) < THINNEST).all())


def _shortest(walls: Floats, heights: np.ndarray, fallback: Floats) -> Floats:
    """The c of least 1-norm with walls @ c ≥ heights."""
    best = scipy.optimize.linprog(np.ones(2 * len(fallback)), np.hstack([-walls, walls]), -1.0 * heights)
    return np.subtract(*np.split(best.x, 2)) if best.success else fallback
