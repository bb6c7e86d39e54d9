"""One list of solutions for several studies of a problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from teicp_core.studies.solutions import Solution
from teicp_core.tensors import Ints

NEAR = 0.01  # isolated solutions further apart than this are not worth asking `same_as`


def merge(groups: Sequence[Sequence[Solution]]) -> tuple[list[Solution], list[Ints]]:
    """The distinct solutions by rising λ, with their hits summed, and where each group's own stand among them."""
    everyone = [each for group in groups for each in group]
    x = np.array([each.x for each in everyone])
    on_continuum = np.array([each.continuum for each in everyone])
    leaders = np.arange(len(everyone))
    earlier = np.empty(0, np.int64)
    for group in np.split(leaders.copy(), np.cumsum([len(group) for group in groups])[:-1]):
        for i in group:
            near = earlier[(np.abs(x[earlier] - x[i]).max(axis=1) <= NEAR) | on_continuum[earlier]]
            near = near[np.abs(x[near] - x[i]).max(axis=1).argsort()]
            leaders[i] = next((j for j in near if everyone[j].same_as(everyone[i])), i)
        earlier = np.concatenate([earlier, group[leaders[group] == group]])

    heads = sorted(earlier, key=lambda i: float(f"{everyone[i].eigenvalue:.11g}"))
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
