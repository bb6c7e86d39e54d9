"""Run every contender on every problem, with the tensors shared out among the workers."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from teicp_core.limits import MAX_ENTRIES, MAX_WORKERS
from teicp_core.methods.starts import T0
from teicp_core.problem import Problem, check_flag
from teicp_core.studies.chunks import Progress, Runner
from teicp_core.studies.comparison.match import Match, Played, Referee
from teicp_core.studies.comparison.plan import Plan
from teicp_core.studies.comparison.progress import SharedProgress
from teicp_core.studies.comparison.result import Comparison
from teicp_core.studies.comparison.samples import Sample, instances
from teicp_core.studies.comparison.summary import RUN_COLUMNS, Findings
from teicp_core.studies.pools import Inline

MOST_SPLIT = 64  # tensors whose starts are being shared out at one time
QUEUED = 4  # so many of them may each ask for all the workers


def compare(
    problems: Mapping[str, Problem | Sample],
    methods: Mapping[str, Any],
    *,
    starts: int = 100,
    seed: int = 0,
    sampling: str = "paper",
    t0: T0 = "auto",
    spectra: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Comparison:
    """Run each method on each problem or `sample`, all from the same starts, drawn as `multistart` draws them.

    `sampling="centre"` is the one start x0 = (1, ..., 1). With `spectra`, problems that are small enough are
    solved completely too, to show what each method misses.

    >>> from teicp_core import Newton, ProjectedPower
    >>> result = compare({"A": Problem([[2, -1], [-1, 3]])}, {"newton": Newton(), "power": ProjectedPower()})
    >>> result.summary[["method", "reached", "in_spectrum"]]
       method  reached  in_spectrum
    0  newton      3.0          3.0
    1   power      2.0          3.0
    """
    plan = Plan.checked(problems, methods, starts, seed, sampling, t0)
    referee = Referee(plan, check_flag("spectra", spectra))
    matches = [Match(name, source, i) for name, source in plan.problems.items() for i in range(len(instances(source)))]
    with Runner(workers, executor, progress, cancel).opened() as runner:
        played = _play_all(referee, matches, runner, SharedProgress(progress, plan.runs))

    findings: dict[str, list[Findings]] = {name: [] for name in plan.problems}
    for match, each in zip(matches, played, strict=True):
        findings[match.name].append(each.findings)
    parts = [columns for each in played for columns in each.runs]
    runs = pd.DataFrame(dict(zip(RUN_COLUMNS, map(np.concatenate, zip(*parts, strict=True)), strict=False)))
    return Comparison(plan, runs.reindex(columns=RUN_COLUMNS).astype({"success": bool}), findings)


def _play_all(referee: Referee, matches: list[Match], runner: Runner, bar: SharedProgress) -> list[Played]:
    """A tensor goes whole to one worker, which makes it too, unless it is so much of the work that all share it."""
    pool = runner.pool
    slots, total = pool.slots, sum(match.cost for match in matches)
    whole: list[Match] = []
    split: list[Match] = []
    for match in sorted(matches, key=lambda match: -match.cost):
        is_bulky = match.cost > total / (2 * slots) or (pool.is_local and match.entries > MAX_ENTRIES / slots)
        (split if is_bulky else whole).append(match)

    # Threads here make the tensors that are split, and only wait while the workers run their starts.
    room = MAX_ENTRIES // max((match.entries for match in split), default=1)
    drivers = max(min(len(split), room, MOST_SPLIT), 1)
    share = min(QUEUED * slots // drivers + 1, MAX_WORKERS)
    shared = replace(runner, workers=share if drivers > QUEUED else runner.workers)
    played = Runner(drivers, cancel=runner.cancel).each(
        lambda match: referee.play(match, replace(shared, progress=bar.part(referee.runs))), split
    )
    played += replace(runner, progress=bar.part(referee.runs * len(whole))).each(
        partial(referee.play, runner=Runner(1, Inline())), whole, [match.cost for match in whole]
    )
    by_place = {(match.name, match.instance): each for match, each in zip(split + whole, played, strict=True)}
    return [by_place[match.name, match.instance] for match in matches]
