"""All the contenders on one tensor."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from teicp_core.methods.run import Status
from teicp_core.methods.solve import solve_chunk
from teicp_core.problem import Problem
from teicp_core.studies.chunks import Runner
from teicp_core.studies.comparison.merging import merge, relabel
from teicp_core.studies.comparison.plan import Plan
from teicp_core.studies.comparison.progress import SharedProgress
from teicp_core.studies.comparison.samples import Sample, instances
from teicp_core.studies.comparison.summary import Findings
from teicp_core.studies.comparison.timing import Timed, run_timed
from teicp_core.studies.solutions import Solution, label_starts
from teicp_core.studies.spectrum import count_paths, spectrum
from teicp_core.tensors import Ints

CHEAP_PATHS = 10**4  # a row's spectra are computed if together they have no more paths than this
CHEAP_N = 20  # and n is at most this: with free indices, a large matrix has few paths
OVERHEAD = 1000  # what a run costs apart from its tensor, in entries
STATUS_WORDS = np.array([Status.from_code(code).value for code in range(len(Status))], dtype=object)


class Match(NamedTuple):
    """One tensor of a comparison. A sample's is not made yet."""

    name: str
    source: Problem | Sample
    instance: int

    @property
    def entries(self) -> int:
        return self.source.n**self.source.order

    @property
    def cost(self) -> int:
        return self.entries + OVERHEAD


class Played(NamedTuple):
    findings: Findings
    runs: list[tuple[np.ndarray, ...]]  # for each contender that ran, the `RUN_COLUMNS`


class Referee:
    """Plays any match of a plan. It holds no tensor, so it is cheap to send to a worker."""

    def __init__(self, plan: Plan, spectra: bool) -> None:
        self.plan, self.spectra = replace(plan, problems={}), spectra
        self.runs = len(plan.methods) * plan.starts  # of one match
        self.warm: set[str] = set()

    def play(self, match: Match, runner: Runner) -> Played:
        """The tensor is let go on return."""
        runner.check_cancel()
        bar, quiet = SharedProgress(runner.progress, self.runs), replace(runner, progress=None)
        problem = instances(match.source)[match.instance]
        fitting, objections = self.plan.line_up(problem)
        known, complete = self._spectrum(problem, len(instances(match.source)), quiet)
        if objections:
            bar.part(len(objections) * self.plan.starts)(1, 1)

        results: dict[str, Timed] = {}
        starts = self.plan.draw(problem, match.instance, fitting) if fitting else np.empty(0)
        for contender, method in fitting.items():
            if contender not in self.warm:
                # A user's method may compile something of its own, and only a real start sets that off.
                quiet.map(partial(solve_chunk, problem, method), starts[:1])
                self.warm.add(contender)
            results[contender] = run_timed(problem, method, starts, replace(runner, progress=bar.part(len(starts))))

        found = [label_starts(problem, timed.outcomes) for timed in results.values()]
        solutions, places = merge([known or [], *(each for each, _ in found)])
        runs = [
            _columns(match, contender, timed, relabel(labels, own))
            for (contender, timed), (_, labels), own in zip(results.items(), found, places[1:], strict=True)
        ]
        # A solution that the spectrum lacks refutes its claim to be complete.
        complete = complete and len(solutions) == len(known or [])
        in_spectrum = None if known is None else len(solutions)
        kept = [] if isinstance(match.source, Sample) else solutions
        return Played(Findings(kept, in_spectrum, complete, objections), runs)

    def _spectrum(self, problem: Problem, tensors: int, runner: Runner) -> tuple[list[Solution] | None, bool]:
        """The solutions that count as a success, if they are cheap to list, and whether that is all."""
        if not self.spectra or problem.n > CHEAP_N or tensors * count_paths(problem) > CHEAP_PATHS:
            return None, False
        found = spectrum(problem, seed=self.plan.seed, **vars(runner))
        return [each for each in found.solutions if problem.any_sign or each.eigenvalue > 0], found.complete


def _columns(match: Match, contender: str, timed: Timed, labels: Ints) -> tuple[np.ndarray, ...]:
    ends, runs = timed.outcomes, len(labels)
    problem, method = (np.array([words], object).repeat(runs) for words in (match.name, contender))
    place = problem, np.full(runs, match.instance), method, np.arange(runs)
    verdict = STATUS_WORDS[ends.codes], labels >= 0, labels, ends.eigenvalue
    return *place, *verdict, ends.nit, ends.nfev, ends.njev, timed.seconds, timed.polish_seconds
