"""One support of a matrix problem: its real eigenspaces, and the solutions in each."""

from collections.abc import Iterator

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the app's start

from teicp_core.studies.spectrum.cones import add_eigenspace
from teicp_core.studies.spectrum.face import Face, Finding
from teicp_core.tensors import Floats

EPSILON = float(np.finfo(float).eps)
SURE = 1e-7  # the largest error of an eigenvector whose signs are trusted


def examine(face: Face) -> Finding:
    finding = Finding(face.support, True)
    standard = _standard_form(face)
    if standard is None:
        return Finding(face.support, False)
    matrix, basis, idle, noise = standard

    values, vectors = np.linalg.eig(matrix)
    gaps = np.abs(values[:, None] - values) + np.diag(np.full(len(values), np.inf))
    with np.errstate(all="ignore"):
        drifts = np.fmin(noise * _conditions(vectors), 1.0)
        errors = noise + (drifts / gaps).sum(axis=1)
    simple = (errors < 1e-9) & (gaps.min(axis=1) > 1e3 * drifts) & (not idle.size)
    chosen = simple & (values.imag == 0)
    finding.roots += face.solutions((basis @ vectors[:, chosen].real).T, errors[chosen])

    for cluster in _clusters(matrix, values[~simple], drifts[~simple], noise):
        centre, spread = cluster.mean(), np.abs(cluster - cluster.mean()).max()
        if abs(centre.imag) > spread + noise:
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
                add_eigenspace(face, np.hstack([basis @ right[null].T, idle]), min(error, SURE), finding)
    return finding


def _standard_form(face: Face) -> tuple[Floats, Floats, Floats, float] | None:
    """A matrix of norm at most 1 whose eigenspaces, through a basis, hold the pencil's; and its rounding error.

    The third item spans the vectors that A and B both annihilate, which may be added to any eigenvector.
    None if every λ has other eigenvectors still.
    """
    a, b = (each[face.rows] / unit for each, unit in zip((face.a, face.b), face.units, strict=True))
    basis, idle, noise = np.eye(face.size), np.empty((face.size, 0)), 4 * EPSILON
    if face.problem.b_kind == "tensor":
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
        turns = [(np.cos(t) * a - np.sin(t) * b, np.sin(t) * a + np.cos(t) * b) for t in (0.0, 0.4, 1.1, 1.9, 2.6)]
        least = [np.linalg.svd(turned, compute_uv=False)[-1] for _, turned in turns]
        if max(least) < 1e-6:
            return None
        a, b = turns[np.argmax(least)]
        a, noise = np.linalg.solve(b, a), noise * max(1.0, 2 / max(least))
    return a / max(float(np.linalg.norm(a)), 1.0), basis, idle, noise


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
    tree = scipy.sparse.csgraph.minimum_spanning_tree(
        1 + np.abs(values[:, None] - values)
    )  # an edge of weight 0 would be no edge
    for i, j in zip(*tree.nonzero(), strict=True):
        between = (values[i] + share * (values[j] - values[i]) for share in (0.5, 0.29))
        misfits = (np.linalg.svd(matrix - value * identity, compute_uv=False)[-1] for value in between)
        gap = abs(values[i] - values[j])
        if gap <= noise or (gap <= 1e3 * (drifts[i] + drifts[j]) and max(misfits) <= 10 * noise):
            groups.merge(i, j)
    for group in groups.subsets():
        yield values[sorted(group)]
