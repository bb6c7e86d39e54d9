"""Go through the supports: settle each by its structure, by eigenvalues, or by tracking paths."""

from concurrent.futures import Executor
from functools import partial
from itertools import islice
from threading import Event

from teicp_core.errors import check_count
from teicp_core.limits import MAX_SEED
from teicp_core.problem import Problem
from teicp_core.studies.chunks import Progress, Runner
from teicp_core.studies.spectrum.census import Census
from teicp_core.studies.spectrum.face import Face, Finding
from teicp_core.studies.spectrum.gather import gather
from teicp_core.studies.spectrum.homotopy import follow
from teicp_core.studies.spectrum.matrix import examine
from teicp_core.studies.spectrum.result import Spectrum
from teicp_core.studies.spectrum.signs import settle_by_structure
from teicp_core.studies.spectrum.size import Support, check_size, count_paths, count_roots, list_supports
from teicp_core.studies.spectrum.stages import Stages

WAVE = 10**6  # paths whose ends are held at once, unless one support has more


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
    result = gather(problem, [finding or tracked[s] for s, finding in zip(supports, direct, strict=True)], seed, stages)
    stages.reach(stages.total)
    return result


def _without_paths(problem: Problem, support: Support) -> Finding | None:
    face = Face(problem, support)
    return settle_by_structure(face) or (examine(face) if problem.order == 2 else None)


def _with_paths(problem: Problem, supports: list[Support], seed: int, stages: Stages) -> dict[Support, Finding]:
    findings, waiting = {}, supports[::-1]
    left = sum(count_roots(problem, len(support)) for support in supports)
    active: list[Census] = []
    while waiting or active:
        load = retries = sum(len(block.paths) for census in active for block in census.blocks)
        while waiting and load < WAVE:
            active.append(Census(problem, waiting.pop()))
            load += active[-1].expected
        blocks = [block for census in active for block in census.blocks]
        share = (0.5 if retries == load else 0.85) * load / (left + retries)
        costs = [len(block.paths) * len(block.support) ** 2 for block in blocks]
        ends = iter(stages.each(partial(follow, problem, seed), blocks, share, costs))
        left -= load - retries
        for census in active:
            stages.runner.check_cancel()
            census.record(list(islice(ends, len(census.blocks))))
            findings[census.finding.support] = census.finding
        active = [census for census in active if census.blocks]
    return findings
