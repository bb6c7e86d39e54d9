"""Every solution: settle each support by its structure, by eigenvalues, or by tracking paths."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from threading import Event

import pandas as pd

from teicp_core import text
from teicp_core.errors import check_count
from teicp_core.limits import MAX_SEED
from teicp_core.parallel.chunks import Progress, Runner
from teicp_core.parallel.progress import Stages
from teicp_core.problem import Problem
from teicp_core.result import Call, Result, Settings, Table
from teicp_core.solutions.solution import PRINTED, Solution, shown_solutions, solution_columns, solution_table
from teicp_core.spectra.gather import gather
from teicp_core.spectra.homotopy import RootCount, follow
from teicp_core.spectra.matrix import examine
from teicp_core.spectra.signs import settle_by_structure
from teicp_core.spectra.supports import Face, Finding, Support, check_size, count_paths, count_roots, list_supports

MOST_NAMED = 4

WAVE = 10**6  # paths whose ends are held at once, unless one support has more


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Result):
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

    def _display(self) -> list[str | pd.DataFrame]:
        return [self.summary, shown_solutions(self.table, *["continuum"] * bool(self.continua))]

    def tables(self) -> dict[str, Table]:
        columns = partial(solution_columns, self.solutions, self.problem.n)
        return {"solutions": Table.of("The spectrum", self.summary, columns, PRINTED)}

    def settings(self, title: str = "") -> Settings:
        return self.problem.settings(title) | {"seed": self.seed, "complete": self.complete}

    def call(self) -> Call:
        return Call("spectrum", "spectrum", (self.problem,), {"seed": self.seed})


def _some(names: list[str]) -> str:
    rest = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + f" and {rest:,} more" * (rest > 0)


def spectrum(
    problem: Problem,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Spectrum:
    """Every Pareto eigenpair, of any sign, and whether the list is complete.

    >>> found = spectrum(Problem([[2, -1], [-1, 3]]))
    >>> [round(solution.eigenvalue, 4) for solution in found.solutions], found.complete
    ([1.382, 2.0, 3.0], True)
    """
    seed = check_count("seed", seed, 0, MAX_SEED)
    check_size(problem)
    stages = Stages(Runner(workers, executor, progress, cancel), count_paths(problem))
    balanced, supports = problem.balanced, list_supports(problem)
    direct = stages.each(partial(_without_paths, balanced), supports, 0.9 if problem.order == 2 else 0.02)
    tracked = _with_paths(balanced, [s for s, found in zip(supports, direct, strict=True) if not found], seed, stages)
    findings = [finding or tracked[s] for s, finding in zip(supports, direct, strict=True)]
    result = Spectrum(problem, *gather(problem, findings, seed, stages), seed)
    stages.reach(stages.total)
    return result


def _without_paths(problem: Problem, support: Support) -> Finding | None:
    face = Face(problem, support)
    return settle_by_structure(face) or (examine(face) if problem.order == 2 else None)


def _with_paths(problem: Problem, supports: list[Support], seed: int, stages: Stages) -> dict[Support, Finding]:
    findings, waiting = {}, supports[::-1]
    left = sum(count_roots(problem, len(support)) for support in supports)
    active: list[RootCount] = []
    while waiting or active:
        load = retries = sum(len(block.paths) for root_count in active for block in root_count.blocks)
        while waiting and load < WAVE:
            active.append(RootCount(problem, waiting.pop()))
            load += active[-1].expected
        blocks = [block for root_count in active for block in root_count.blocks]
        share = (0.5 if retries == load else 0.85) * load / (left + retries)
        costs = [len(block.paths) * len(block.support) ** 2 for block in blocks]
        ends = iter(stages.each(partial(follow, problem, seed), blocks, share, costs))
        left -= load - retries
        for root_count in active:
            stages.runner.check_cancel()
            root_count.record(list(islice(ends, len(root_count.blocks))))
            findings[root_count.finding.support] = root_count.finding
        active = [root_count for root_count in active if root_count.blocks]
    return findings
