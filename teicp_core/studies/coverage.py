"""How much of the spectrum a study found, and how soon."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from teicp_core.studies.multistart import Study
from teicp_core.studies.solutions import Solution, solution_table
from teicp_core.studies.spectrum import Spectrum
from teicp_core.tensors import Ints


class Missed(NamedTuple):
    solution: Solution
    reachable: bool  # whether some other start could have found it
    reason: str


def missed(found: Spectrum, study: Study) -> list[Missed]:
    """The spectrum's solutions that no start of the study reached."""
    sigma = study.method.sigma(study.problem)
    lowest = -sigma if study.method.uses_t0 or not study.problem.any_sign else -np.inf
    why_not = "out of reach: λ ≤ −σ" if study.problem.any_sign else "out of reach: λ ≤ 0"
    absent = lacking(found.solutions, study.solutions)
    # Where λ varies along a continuum, its two representatives do not match.
    if any(each.continuum for each in lacking(study.solutions, found.solutions)):
        absent = [each for each in absent if not each.continuum]
    reach = [bool(each.eigenvalue > lowest) for each in absent]
    return [Missed(each, can, "missed" if can else why_not) for each, can in zip(absent, reach, strict=True)]


def solution_rows(study: Study, found: Spectrum | None = None) -> pd.DataFrame:
    """The study's table, then the solutions that only the spectrum has, with the reason in `missed`.

    The column `solution` holds the objects.
    """
    others = sorted(missed(found, study), key=lambda each: not each.reachable) if found else []
    solutions = [*study.solutions, *(each.solution for each in others)]
    counts = study.table[["hits", "share", "mean_iterations"]].reindex(range(len(solutions)))
    table = solution_table(solutions).join(counts.fillna({"hits": 0, "share": 0.0}).astype({"hits": int}))
    return table.assign(missed=[""] * len(study.solutions) + [each.reason for each in others], solution=solutions)


def lacking(solutions: Sequence[Solution], among: Sequence[Solution]) -> list[Solution]:
    """Those `solutions` that are not `among` the others, which are in order of λ."""
    eigenvalues = np.array([each.eigenvalue for each in among])
    spread = 1e-3 * np.abs(eigenvalues).max(initial=0.0)

    def is_among(solution: Solution) -> bool:
        first = np.searchsorted(eigenvalues, solution.eigenvalue - spread)
        last = np.searchsorted(eigenvalues, solution.eigenvalue + spread, "right")
        return any(solution.same_as(other) for other in among[max(first - 1, 0) : last + 1])

    return [solution for solution in solutions if not is_among(solution)]


def discoveries(study: Study) -> tuple[Ints, Ints]:
    """The index of the first start to reach each solution, in order, and that solution's label."""
    labels, firsts = np.unique(study.labels, return_index=True)
    order = np.argsort(firsts[labels >= 0])
    return firsts[labels >= 0][order], labels[labels >= 0][order]
