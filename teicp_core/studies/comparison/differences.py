"""What one change did to each start."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from teicp_core.errors import InputError
from teicp_core.studies.comparison.merging import merge, relabel
from teicp_core.studies.multistart import Study
from teicp_core.tensors import Ints


class Change(IntEnum):
    """How a start fares in the second study, against the first."""

    SAME = 0
    GAINED = 1
    LOST = 2
    ELSEWHERE = 3
    BOTH_FAIL = 4

    @property
    def label(self) -> str:
        return ("Same solution", "Gained", "Lost", "Sent elsewhere", "Both fail")[self]


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    first: Study
    second: Study
    changes: Ints  # a `Change` for each start

    @property
    def counts(self) -> dict[Change, int]:
        return dict(zip(Change, np.bincount(self.changes, minlength=len(Change)).tolist(), strict=True))

    def __repr__(self) -> str:
        return "\n".join(f"{how_many:>10,}  {change.label}" for change, how_many in self.counts.items())


def difference(first: Study, second: Study) -> Difference:
    """Compare two studies or maps of one problem, start by start. They must share each x0; t0 may be the change.

    >>> from teicp_core import Newton, example, multistart
    >>> problem = example("kofidis_regalia")
    >>> difference(multistart(problem, 20), multistart(problem, 20, method=Newton(max_iter=0))).counts[Change.GAINED]
    0
    """
    if not (isinstance(first, Study) and isinstance(second, Study)):
        raise InputError("A difference is between two results of multistart or basin_map.")
    if first.problem.content_key != second.problem.content_key:
        raise InputError("The two studies are of different problems, so their solutions cannot be matched.")
    if not np.array_equal(first.starts[:, :-1], second.starts[:, :-1]):
        raise InputError("The two studies have different starts. Use one seed and count, or one window and resolution.")
    _, places = merge([first.solutions, second.solutions])
    before, after = relabel(first.labels, places[0]), relabel(second.labels, places[1])
    cases = [(before < 0) & (after < 0), before < 0, after < 0, before != after]
    changes = np.select(cases, [Change.BOTH_FAIL, Change.GAINED, Change.LOST, Change.ELSEWHERE], Change.SAME)
    return Difference(first, second, changes)
