"""A study's failures, grouped by why and where they ended."""

from dataclasses import dataclass

import numpy as np

from teicp_core.errors import InputError
from teicp_core.methods.run import Status
from teicp_core.studies.multistart import Study
from teicp_core.tensors import Floats, Ints

RADIUS = 0.1  # runs that end this close, in x and in λ, met the same obstacle
MOST_PLACES = 5  # for each reason; the rest count as scattered


@dataclass(frozen=True, eq=False)
class FailureGroup:
    """Starts that failed for one reason at one place, or at no common place if `scattered`."""

    status: Status
    members: Ints  # indices into the study's starts
    typical: int  # the member with the median number of iterations; x, eigenvalue and residual are where it ended
    x: Floats
    eigenvalue: float
    residual: float
    scattered: bool

    @property
    def count(self) -> int:
        return len(self.members)


def failure_groups(study: Study) -> list[FailureGroup]:
    """The groups, the largest first. Every failed start is in exactly one."""
    if not isinstance(study, Study):
        raise InputError(f"study must be a result of multistart or basin_map, not {type(study).__name__}.")
    groups = []
    for status in study.failures:
        waiting = np.flatnonzero(study.labels == -status.code)
        for _ in range(0 if status in (Status.DIVERGED, Status.UNSUITABLE_START) else MOST_PLACES):
            crowd = _largest_crowd(study, waiting)
            if crowd.sum() < min(2, len(waiting)) or not len(waiting):
                break
            groups.append(_group(study, status, waiting[crowd], scattered=False))
            waiting = waiting[~crowd]
        if len(waiting):
            groups.append(_group(study, status, waiting, scattered=True))
    return sorted(groups, key=lambda group: -group.count)


def groups_by_reason(study: Study) -> list[FailureGroup]:
    """In the order of a table: the most common reason first, and within a reason the largest group."""
    return sorted(failure_groups(study), key=lambda group: list(study.failures).index(group.status))


def _largest_crowd(study: Study, members: Ints) -> np.ndarray:
    if not len(members):
        return np.zeros(0, bool)
    ends = study.outcomes
    # On this scale one radius is absolute near λ = 0, and relative far from it.
    heights = np.arcsinh(ends.eigenvalue[members] * (study.problem.b_size / study.problem.a_size))
    places = np.column_stack([ends.x[members], heights])
    sample = places[:: 1 + len(places) // 200]
    neighbours = [np.count_nonzero(np.abs(sample - place).max(axis=1) <= RADIUS) for place in sample]
    return np.abs(places - sample[np.argmax(neighbours)]).max(axis=1) <= RADIUS


def _group(study: Study, status: Status, members: Ints, *, scattered: bool) -> FailureGroup:
    ends, typical = study.outcomes, study.typical(members)
    end = ends.x[typical], float(ends.eigenvalue[typical]), float(ends.residual[typical])
    return FailureGroup(status, members, typical, *end, scattered)
