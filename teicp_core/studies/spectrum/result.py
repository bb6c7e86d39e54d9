"""What `spectrum` returns."""

from dataclasses import dataclass

import pandas as pd

from teicp_core import text
from teicp_core.problem import Problem
from teicp_core.studies.display import Display, Displayed
from teicp_core.studies.solutions import Solution, solution_table
from teicp_core.studies.spectrum.size import Support, count_paths

MOST_NAMED = 4


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Displayed):
    """The Pareto eigenpairs of every sign, by rising λ.

    Solutions may be missing on the `doubtful` supports. On those in `continua` there are infinitely many.
    """

    problem: Problem
    solutions: list[Solution]
    doubtful: tuple[Support, ...]
    continua: tuple[Support, ...]
    seed: int

    @property
    def complete(self) -> bool:
        """Whether, on numerical evidence, `solutions` holds every solution there is."""
        return not self.doubtful and not self.continua

    @property
    def paths(self) -> int:
        return count_paths(self.problem)

    @property
    def table(self) -> pd.DataFrame:
        return solution_table(self.solutions)

    @property
    def summary(self) -> str:
        isolated = [each for each in self.solutions if not each.continuum]
        levels = [text.number(each.eigenvalue) for each in self.solutions if each.continuum]
        found = text.count(len(isolated), "isolated solution" if levels else "solution")
        if isolated:
            found += f" ({sum(each.eigenvalue > 0 for each in isolated):,} with λ > 0)"
        if levels:
            found += f" and {'a continuum' if len(levels) == 1 else 'continua'} through λ = {_some(levels)}"
        if self.doubtful:
            supports = _some([text.index_set(support) for support in self.doubtful])
            noun = "support" if len(self.doubtful) == 1 else "supports"
            return f"Found {found}. There may be more on the {noun} {supports}, where some roots are singular or lost."
        claim = "there are no others" if self.solutions else "there is none"
        return f"Found {found}. Every support is accounted for: numerical evidence, not a proof, that {claim}."

    def _display(self) -> Display:
        return Display(self.summary, self.table[["eigenvalue", "x", "residual"] + ["continuum"] * bool(self.continua)])


def _some(names: list[str]) -> str:
    rest = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + f" and {rest:,} more" * (rest > 0)
