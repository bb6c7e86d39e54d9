"""One support of a matrix problem: its real eigenspaces, and the solutions in each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the app's start

from teicp_core.problem.arrays import Floats
from teicp_core.problem.polynomial import EPSILON
from teicp_core.spectra.supports import Face, Finding

SURE = 1e-7  # the largest error of an eigenvector whose signs are trusted
EVEN = 1e3  # entries within this factor of each other are all seen at one level
LEVEL_RATIO = 2.0**12  # between the sizes of λ at which a stiff face is examined
REACH = 2.0**8  # one level answers for the λ within this factor of it, so that neighbours overlap

THINNEST = 1e-6  # the least angle of a cone that the linear programme can be trusted to see


class StandardForm(NamedTuple):
    """A matrix of norm at most 1 whose eigenspaces, through a basis, hold the pencil's."""

    matrix: Floats
    basis: Floats
    idle: Floats  # spans the vectors that A and B both annihilate, which may be added to any eigenvector
    noise: float  # the matrix's rounding error
    turn: float
    shrink: float

    def sizes(self, values: np.ndarray) -> Floats:
        """|λ| in the face's units, for eigenvalues of the matrix."""
        cos, sin, turned = np.cos(self.turn), np.sin(self.turn), values * self.shrink
        with np.errstate(divide="ignore"):
            return np.abs(cos * turned + sin) / np.abs(cos - sin * turned)


def examine(face: Face) -> Finding:
    """Beside a stiff row, the small eigenvalues blur together. They are then examined at a level of their own."""
    a, b = (np.abs(entries[entries != 0]) for entries in (face.a[face.rows], face.b[face.rows]))
    is_even = not a.size or max(a.max() / a.min(), b.max() / b.min()) <= EVEN
    finding = _examine_between(face, 0.0, np.inf, trust_defects=is_even)
    if finding.settled or is_even:
        return finding
    lowest, highest = np.log2(a.min()) - np.log2(b.max()), np.log2(a.max()) - np.log2(b.min())
    step = np.log2(LEVEL_RATIO)
    levels = 2.0 ** np.arange(np.floor(max(lowest, highest - 600)), highest + step / 2, step)
    finding = Finding(face.support, True)
    for level in levels:
        low, high = 1 / REACH if level > levels[0] else 0.0, REACH if level < levels[-1] else np.inf
        part = _examine_between(face.at_level(level), low, high, trust_defects=True)
        finding.settled &= part.settled
        finding.roots += part.roots
        finding.continua += part.continua
    return finding


def _examine_between(face: Face, low: float, high: float, *, trust_defects: bool) -> Finding:
    """The solutions whose |λ|, in the face's units, lies between low and high."""
    finding = Finding(face.support, True)
    standard = _standard_form(face)
    if standard is None:
        return Finding(face.support, False)
    matrix, basis, idle, noise, *_ = standard

    def is_wanted(values: np.ndarray) -> np.ndarray:
        sizes = standard.sizes(values)
        return (low <= sizes) & (sizes <= high)

    values, vectors = np.linalg.eig(matrix)
    gaps = np.abs(values[:, None] - values) + np.diag(np.full(len(values), np.inf))
    with np.errstate(all="ignore"):
        drifts = np.fmin(noise * _conditions(vectors), 1.0)
        errors = noise + (drifts / gaps).sum(axis=1)
    simple = (errors < 1e-9) & (gaps.min(axis=1) > 1e3 * drifts) & (not idle.size)
    chosen = simple & (values.imag == 0) & is_wanted(values)
    finding.roots += face.solutions((basis @ vectors[:, chosen].real).T, errors[chosen])

    for cluster in _clusters(matrix, values[~simple], drifts[~simple], noise):
        centre, spread = cluster.mean(), np.abs(cluster - cluster.mean()).max()
        if abs(centre.imag) > spread + noise or not is_wanted(cluster).any():
            continue
        # Rounding splits a multiple eigenvalue widely, but hardly changes the polynomial that has those roots.
        if np.abs(np.poly(cluster - centre)[1:]).max() > 100 * noise:
            finding.settled = False
            centres = np.unique(np.append(cluster.real, centre.real))
        else:
            centres = np.array([centre.real])
        for value in centres:
            _, singular, right = np.linalg.svd(matrix - value * np.eye(len(matrix)))
            null = singular <= 100 * noise
            error = 4 * max(noise, singular[null].max(initial=0)) / singular[~null].min(initial=1.0)
            finding.settled &= bool(null.any() and error < SURE)
            if null.any():
                space = np.hstack([basis @ right[null].T, idle])
                if max(len(cluster), space.shape[1]) > 1:
                    finding.settled &= _holds_row_by_row(face, space, min(error, SURE))
                if len(cluster) > np.count_nonzero(null):
                    # A triangular matrix has its eigenvalues exactly, so there even close ones are not a multiple one.
                    finding.settled &= trust_defects and len(np.intersect1d(cluster, matrix.diagonal())) < 2
                add_eigenspace(face, space, min(error, SURE), finding)
    return finding


def _holds_row_by_row(face: Face, space: Floats, error: float) -> bool:
    """Whether these columns are eigenvectors for one λ in the small rows too, and not only beside the large ones."""
    used = np.linalg.norm(space, axis=1) > error
    a, b = face.a[face.rows][:, used], face.b[face.rows][:, used]
    on_a, on_b, a_terms, b_terms = a @ space[used], b @ space[used], np.abs(a).sum(axis=1), np.abs(b).sum(axis=1)
    # Each row proposes the λ that fits it best. 0 and infinity are where the terms themselves vanish.
    proposals = [*zip((on_a * on_b).sum(axis=1), (on_b * on_b).sum(axis=1), strict=True), (0.0, 1.0), (1.0, 0.0)]
    return any(
        (np.linalg.norm(p * on_b - q * on_a, axis=1) <= 100 * error * (abs(p) * b_terms + q * a_terms)).all()
        for p, q in proposals
        if p or q
    )


def _standard_form(face: Face) -> StandardForm | None:
    """None if every λ has an eigenvector that A and B do not both annihilate."""
    a, b = (each[face.rows] / unit for each, unit in zip((face.a, face.b), face.units, strict=True))
    basis, idle, noise, turn = np.eye(face.size), np.empty((face.size, 0)), 4 * EPSILON, 0.0
    if face.problem.b_kind == "tensor" or face.stretch is not None:
        lengths = np.linalg.norm(np.hstack([a, b]), axis=1, keepdims=True)
        a, b = a / lengths, b / lengths
        _, singular, right = np.linalg.svd(np.vstack([a, b]), full_matrices=False)
        rank = np.count_nonzero(singular > face.size * noise * singular[0])
        if rank < face.size:
            basis, idle = right[:rank].T, right[rank:].T
            left, singular, _ = np.linalg.svd(np.hstack([a @ basis, b @ basis]))
            if singular[rank:].max() > 100 * noise * singular[0]:
                return None
            a, b = (left[:, :rank].T @ each @ basis for each in (a, b))
        # Turning the pencil keeps its eigenvectors, and makes a singular B invertible.
        angles = 0.0, 0.4, 1.1, 1.9, 2.6
        turns = [(np.cos(t) * a - np.sin(t) * b, np.sin(t) * a + np.cos(t) * b) for t in angles]
        least = [np.linalg.svd(turned, compute_uv=False)[-1] for _, turned in turns]
        if max(least) < 1e-6:
            return None
        (a, b), turn = turns[np.argmax(least)], angles[np.argmax(least)]
        a, noise = np.linalg.solve(b, a), noise * max(1.0, 2 / max(least))
    shrink = max(float(np.linalg.norm(a)), 1.0)
    return StandardForm(a / shrink, basis, idle, noise, turn, shrink)


def _conditions(vectors: np.ndarray) -> Floats:
    """How many times a perturbation of the matrix each eigenvalue moves."""
    try:
        return np.linalg.norm(np.linalg.inv(vectors), axis=1)
    except np.linalg.LinAlgError:
        return np.full(len(vectors), np.inf)


def _clusters(matrix: Floats, values: np.ndarray, drifts: Floats, noise: float) -> Iterator[np.ndarray]:
    """The groups of eigenvalues that rounding cannot tell apart: between them, too, λ is an eigenvalue to rounding."""
    if not len(values):
        return
    groups, identity = scipy.cluster.hierarchy.DisjointSet(range(len(values))), np.eye(len(matrix))
    weights = 1 + np.abs(values[:, None] - values)  # an edge of weight 0 would be no edge
    for i, j in zip(*scipy.sparse.csgraph.minimum_spanning_tree(weights).nonzero(), strict=True):
        between = (values[i] + share * (values[j] - values[i]) for share in (0.5, 0.29))
        misfits = (np.linalg.svd(matrix - value * identity, compute_uv=False)[-1] for value in between)
        gap = abs(values[i] - values[j])
        if gap <= noise or (gap <= 1e3 * (drifts[i] + drifts[j]) and max(misfits) <= 10 * noise):
            groups.merge(i, j)
    for group in groups.subsets():
        yield values[sorted(group)]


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
    w = eigenvalue * b - a
    matters = np.linalg.norm(w, axis=1) > error * face.row_sizes(eigenvalue)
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
