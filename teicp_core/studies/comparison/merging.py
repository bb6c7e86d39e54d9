"""One list of solutions for several studies of a problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from teicp_core.studies.neighbours import Line, shadows
from teicp_core.studies.solutions import Solution
from teicp_core.tensors import Ints


def merge(groups: Sequence[Sequence[Solution]]) -> tuple[list[Solution], list[Ints]]:
    """The distinct solutions by rising λ, with their hits summed, and where each group's own stand among them."""
    everyone = [each for group in groups for each in group]
    x = np.array([each.balanced_x for each in everyone], ndmin=2)
    owner = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    on_continuum = np.array([each.continuum for each in everyone], bool)
    by_place, by_eigenvalue = Line(shadows(x)), Line(np.array([each.eigenvalue for each in everyone]))
    reach = 2 * max((each.blur for each in everyone if not each.continuum), default=0.0)
    leaders = np.arange(len(everyone))
    for i, own in enumerate(everyone):
        near = by_eigenvalue.near(i, 2e-6 * abs(own.eigenvalue)) if own.continuum else by_place.near(i, reach)
        near = np.sort(near[(owner[near] < owner[i]) & (leaders[near] == near) & (on_continuum[near] == own.continuum)])
        near = near[np.abs(x[near] - x[i]).max(axis=1).argsort(kind="stable")]
        leaders[i] = next((j for j in near if everyone[j].same_as(own)), i)

    heads = sorted(np.unique(leaders), key=lambda i: float(f"{everyone[i].eigenvalue:.11g}"))
    ranks = np.empty(len(everyone), np.int64)
    ranks[heads] = np.arange(len(heads))
    hits = np.bincount(leaders, [each.hits for each in everyone])
    places = np.split(ranks[leaders], np.cumsum([len(group) for group in groups])[:-1])
    return [replace(everyone[i], hits=int(hits[i])) for i in heads], places


def relabel(labels: Ints, places: Ints) -> Ints:
    """A study's labels as indices into the merged list. Failures keep theirs."""
    merged = labels.copy()
    merged[labels >= 0] = places[labels[labels >= 0]]
    return merged
