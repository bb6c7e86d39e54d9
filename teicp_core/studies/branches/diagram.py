"""`branches`: seed the curves from spectra, follow them, and check them against spectra at other values of s."""

from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice, pairwise
from threading import Event as Flag
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from teicp_core import text
from teicp_core.errors import InputError, brief, check_count
from teicp_core.limits import MAX_SEED
from teicp_core.parallel.chunks import Progress, Runner
from teicp_core.parallel.notebook import shows_progress
from teicp_core.parallel.progress import Stages
from teicp_core.problem import Problem
from teicp_core.problem.family import Family
from teicp_core.result import Call, Columns, Result, Settings, Table
from teicp_core.solutions.solution import IndexSet, Solution, rising_order
from teicp_core.spectra.copositivity import copositivity
from teicp_core.spectra.spectrum import spectrum
from teicp_core.spectra.supports import count_paths, size_excess, support_of
from teicp_core.studies.branches.arcs import Follower
from teicp_core.studies.branches.branch import Branch, branches_of
from teicp_core.studies.branches.events import SAME_PARAMETER, Event, events_of
from teicp_core.studies.branches.series import Gap, Series, split_at_gaps
from teicp_core.studies.multistart import multistart

SEEDS = (0.0013, 0.1459, 0.2917, 0.4271, 0.5694, 0.7082, 0.8541, 0.9987)  # shares of the range, none of them special
CHECKS, MOST_CHECKS, MOST_ROUNDS = 8, 24, 3
MOST_PATHS = 50_000  # of one spectrum. Past that, many starts take its place
STARTS = 200
MOST_STRETCHES = 3  # that the first sentence lists


class Stretch(NamedTuple):
    low: float
    high: float
    solutions: int


class Evidence(NamedTuple):
    """What the searches at single values of s say about the diagram."""

    checks: tuple[float, ...]  # values that seeded nothing, at which a search found nothing new
    failed_checks: tuple[float, ...]  # at which the two still differed in the end
    by_spectra: bool  # or else by many starts
    doubtful: bool  # whether a search may have missed solutions
    continua: bool


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Result):
    """The solutions of every sign as s varies. In the `gaps`, the family gives no problem."""

    family: Family
    problem: Problem  # at some s, for what all share
    branches: list[Branch]
    events: list[Event]
    gaps: list[Gap]
    evidence: Evidence
    symmetric: bool
    seed: int

    def at(self, s: float) -> list[Solution]:
        """The verified solutions at s, of any sign, by rising λ."""
        solutions = list(self.by_branch(s).values())
        return [solutions[i] for i in rising_order(solutions)]

    def by_branch(self, s: float) -> dict[int, Solution]:
        """The same, each under the index of its branch. Where branches meet, the first stands for all."""
        problem, found = self.family.at(s), {}
        width = self.family.interval[1] - self.family.interval[0]
        here = [each for each in self.events if abs(each.parameter - s) <= 1e-13 * width and each.kind != "zero"]
        repeats = {number for each in here for number in each.branches[1:]}
        for number, branch in enumerate(self.branches):
            if number not in repeats and (solution := branch.at(s, problem)):
                found[number] = solution
        return found

    @property
    def complete(self) -> bool:
        """Whether, on numerical evidence, no branch is missing. A loop that lies between two checks could be."""
        evidence = self.evidence
        is_unsure = evidence.doubtful or evidence.continua or evidence.failed_checks or not evidence.checks
        return not (is_unsure or any(each.lost for each in self.branches))

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The number of branches on each interval of s."""
        spans = [each.parameters[[0, -1]] for each in self.branches]
        stretches: list[Stretch] = []
        for low, high in self._between([s for span in spans for s in span]):
            number = sum(first < (low + high) / 2 < last for first, last in spans)
            if stretches and stretches[-1][1:] == (low, number):
                low = stretches.pop().low
            stretches.append(Stretch(low, high, int(number)))
        return stretches

    def _between(self, cuts: list[float]) -> list[tuple[float, float]]:
        """The intervals that these cut from the range, outside the gaps. Cuts that differ by rounding are one."""
        low, high = self.family.interval
        edges, least = [low], 1e-2 * SAME_PARAMETER * (high - low)
        for cut in sorted([*cuts, *(s for gap in self.gaps for s in gap[:2])]):
            if edges[-1] + least < cut < high - least:
                edges.append(0.0 if abs(cut) < 1e-2 * least else float(cut))
        intervals = pairwise([*edges, high])
        return [(a, b) for a, b in intervals if not any(gap.low < (a + b) / 2 < gap.high for gap in self.gaps)]

    @property
    def summary(self) -> str:
        stretches, numbers = self.stretches, Counter(each.solutions for each in self.stretches)
        usual = max(numbers, key=lambda k: (numbers[k], sum(e.high - e.low for e in stretches if e.solutions == k)))
        others = [each for each in stretches if each.solutions != usual]
        if not others:
            words = f"{text.count(usual, 'solution')} for {'the other' if self.gaps else 'all'} values of s"
        elif len(others) > MOST_STRETCHES:
            changes = text.count(len(stretches) - 1, "value")
            words = f"{min(numbers)} to {max(numbers)} solutions. Their number changes at {changes} of s"
        else:
            counts = [text.count(others[0].solutions, "solution"), *(str(each.solutions) for each in others[1:])]
            listed = (f"{number} for {self._span(each[:2], '<')}" for number, each in zip(counts, others, strict=True))
            words = f"{', '.join(listed)}, and {usual} elsewhere"
        undefined = "".join(f"There is no problem for {self._span(gap[:2], '<')}. " for gap in self.gaps)
        return f"{undefined}{'' if self.complete else 'Found '}{words}."

    def _span(self, ends: tuple[float, ...], sign: str) -> str:
        low, high = (text.number(each) for each in ends)
        if low == high:
            low, high = (text.number(each, 9) for each in ends)
        is_first, is_last = (a == b for a, b in zip(ends, self.family.interval, strict=True))
        if is_first and is_last:
            return "all values of s"
        above = {"<": ">", "≤": "≥"}[sign]
        return f"s {sign} {high}" if is_first else f"s {above} {low}" if is_last else f"{low} {sign} s {sign} {high}"

    @property
    def notes(self) -> tuple[str, ...]:
        """How far the diagram can be trusted."""
        evidence, lost = self.evidence, sum(each.lost for each in self.branches)
        searches = "independent spectra" if evidence.by_spectra else f"what {STARTS} new starts find"
        checks = text.count(len(evidence.checks), "value")
        notes = [f"Every point is verified, and the diagram agrees with {searches} at {checks} of s."]
        if not evidence.by_spectra:
            notes.append("The spectra are too large, so it follows what many starts find. There may be more branches.")
        elif evidence.doubtful:
            notes.append("Some spectra had doubtful supports, so there may be more branches.")
        if evidence.continua:
            notes.append("There are also continua of solutions, which are neither drawn nor counted.")
        if evidence.failed_checks:
            notes.append(f"It differs from the search at s = {text.some([*map(text.number, evidence.failed_checks)])}.")
        if lost:
            notes.append(f"{lost:,} of the branches could not be followed to the end.")
        return (*notes, *(f"For {self._span(gap[:2], '<')}: {gap.reason}" for gap in self.gaps))

    @cached_property
    def copositive(self) -> list[tuple[float, float]] | None:
        """The intervals of s on which A xᵐ ≥ 0 for all x ≥ 0. None unless the family is symmetric, with no free index.

        The least value of A xᵐ / B xᵐ is an eigenvalue of (A − λB)xᵐ⁻¹ ≥ 0, so they end where one of those is 0.
        """
        return self.find_copositive()

    @property
    def knows_copositive(self) -> bool:
        return "copositive" in vars(self)

    def find_copositive(self, **running: Any) -> list[tuple[float, float]] | None:
        """`copositive`, with the arguments of a study. In the paper's convention it takes a second diagram."""
        intervals = None
        if self.symmetric and not self.problem.free:
            other = Family(lambda s: self.family.at(s).replace(convention="A-lambdaB"), self.family.interval)
            intervals = (self if self.problem.sign < 0 else branches(other, seed=self.seed, **running))._nonnegative()
        vars(self).update(copositive=intervals)
        return intervals

    def _nonnegative(self) -> list[tuple[float, float]]:
        intervals: list[tuple[float, float]] = []
        zero = 1e-6 * self.problem.a_size / self.problem.b_size
        for low, high in self._between([each.parameter for each in self.events if abs(each.eigenvalue) <= zero]):
            middle = low + 0.47 * (high - low)
            verdict = copositivity(self.family.at(middle).A).verdict
            if verdict != "no" and all(each.eigenvalue > -1e-6 * zero for each in self.at(middle)):
                intervals.append((intervals.pop()[0] if intervals and intervals[-1][1] == low else low, high))
        return intervals

    @property
    def copositive_summary(self) -> str | None:
        if self.copositive is None:
            return None
        spans = " and for ".join(self._span(each, "≤") for each in self.copositive)
        claim = f"copositive for {spans}" if spans else "not copositive on any interval of s"
        return f"On numerical evidence, A xᵐ is {claim}."

    @property
    def table(self) -> pd.DataFrame:
        """The events."""
        return pd.DataFrame(self.events, columns=Event._fields)

    def _display(self) -> list[str | pd.DataFrame]:
        events = self.table[["parameter", "kind", "eigenvalue", "sentence"]].rename(columns={"parameter": "s"})
        return [self.summary, *self.notes, events]

    def tables(self) -> dict[str, Table]:
        caption = " ".join([self.summary, *self.notes])
        return {
            "events": Table.of("The events", caption, self._event_columns, ("s", "kind", "eigenvalue", "x")),
            "branches": Table.of("The branches", caption, self._point_columns, ("branch", "s", "eigenvalue", "x")),
        }

    def _event_columns(self) -> Columns:
        table = self.table
        return {
            "s": table.parameter.to_numpy(float),
            "kind": table.kind.to_numpy(object),
            "eigenvalue": table.eigenvalue.to_numpy(float),
            "x": np.reshape([each.x for each in self.events], (-1, self.problem.n)),
            "what_happens": table.sentence.to_numpy(object),
        }

    def _point_columns(self) -> Columns:
        every, sizes = self.branches, [len(each.parameters) for each in self.branches]

        def repeated(values: Any) -> np.ndarray:
            return np.fromiter(values, object, len(every)).repeat(sizes)

        return {
            "branch": np.arange(1, len(every) + 1).repeat(sizes),
            "s": np.concatenate([[], *(each.parameters for each in every)]),
            "eigenvalue": np.concatenate([[], *(each.eigenvalues for each in every)]),
            "x": np.vstack([np.empty((0, self.problem.n)), *(each.x for each in every)]),
            "support": repeated(IndexSet(i + 1 for i in each.support) for each in every),
            **({"kind": repeated(str(each.kind) for each in every)} if self.symmetric else {}),
            "lost": np.array([each.lost for each in every], bool).repeat(sizes),
        }

    def settings(self, title: str = "") -> Settings:
        shared = {k: v for k, v in self.problem.settings(title).items() if k not in ("fingerprint", "any_sign")}
        return shared | self.family.settings() | {"seed": self.seed, "complete": self.complete}

    def call(self) -> Call:
        return Call("diagram", "branches", (self.family,), {"seed": self.seed})


@shows_progress
def branches(
    family: Family,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Flag | None = None,
) -> Diagram:
    """Follow every solution as s varies, and solve for the values of s at which something happens.

    >>> diagram = branches(Family(lambda s: Problem([[1, 1], [s, 2]]), (-1, 1)))
    >>> diagram.summary
    '3 solutions for −0.25 < s < 0, and 1 elsewhere.'
    >>> [(event.kind, round(event.eigenvalue, 9)) for event in diagram.events]
    [('fold', 1.5), ('support', 1.0)]
    """
    if not isinstance(family, Family):
        raise InputError(f"The first argument must be a Family, such as Family(function, (0, 1)), not {brief(family)}.")
    seed = check_count("seed", seed, 0, MAX_SEED)
    stages = Stages(Runner(workers, executor, progress, cancel), 1000)
    intervals, gaps = split_at_gaps(family)
    if not intervals:
        raise InputError(gaps[0].reason)
    surveys = [_Survey(Series(family, interval), seed, stages) for interval in intervals]
    found = [branch for survey in surveys for branch in survey.run()]
    found.sort(key=lambda branch: (round(branch.parameters[0], 12), branch.eigenvalues[len(branch.eigenvalues) // 2]))
    evidence = Evidence(
        tuple(sorted(s for survey in surveys for s in survey.checks)),
        tuple(sorted(s for survey in surveys for s in survey.failed_checks)),
        surveys[0].by_spectra,
        any(survey.doubtful for survey in surveys),
        any(survey.continua for survey in surveys),
    )
    events, symmetric = events_of(found, np.ptp(family.interval)), all(each.series.is_symmetric for each in surveys)
    stages.reach(stages.total)
    return Diagram(family, surveys[0].series.problem, found, events, gaps, evidence, symmetric, seed)


class _Survey:
    """The searches on one interval of s. A check that finds something new becomes a seed, and new checks follow."""

    def __init__(self, series: Series, seed: int, stages: Stages) -> None:
        self.series, self.seed, self.stages = series, seed, stages
        self.follower = Follower(series, stages.runner.check_cancel)
        self.by_spectra = not size_excess(series.problem) and count_paths(series.problem) <= MOST_PATHS
        self.doubtful, self.continua = not self.by_spectra, False
        self.checks: list[float] = []
        self.failed_checks: list[float] = []

    def run(self) -> list[Branch]:
        spread = (k * 0.6180339887498949 % 1 for k in count(1))  # always into the widest hole
        for share in SEEDS:
            self._search(share)
        searches: dict[float, list[Solution]] = {}
        for _ in range(MOST_ROUNDS):
            known = len(self.follower.arcs)
            for share in [*self._unchecked(searches), *islice(spread, CHECKS)]:
                solutions, has_seeded = self._search(share)
                searches |= {} if has_seeded else {share: solutions}
            if all(len(arc.marks) == 1 for arc in self.follower.arcs[known:]):
                break
        else:
            self.doubtful = True
        found = [branch for arc in self.follower.arcs for branch in branches_of(arc)]
        for share, solutions in searches.items():
            self._check(found, self.series.parameter(share), solutions)
        return found

    def _unchecked(self, searches: dict[float, Any]) -> list[float]:
        """A share in each of the widest intervals between events that has had no check."""
        cuts = sorted(mark.point.u[-1] for arc in self.follower.arcs for mark in arc.marks if mark.kind)
        spans = [(a, b) for a, b in pairwise(cuts) if b - a > 1e-4 and not any(a < each < b for each in searches)]
        return [
            a + 0.47 * (b - a) for a, b in sorted(spans, key=lambda span: span[0] - span[1])[: MOST_CHECKS - CHECKS]
        ]

    def _search(self, share: float) -> tuple[list[Solution], bool]:
        """The isolated solutions there, and whether any of them was new."""
        problem, runner = self.series.problem_at(share), self.stages.runner
        running: dict[str, Any] = {"workers": runner.workers, "executor": runner.executor, "cancel": runner.cancel}
        if self.by_spectra:
            plain = (
                problem if problem.graph is None else problem.replace(A=problem.A)
            )  # every solution, and not one a λ
            found = spectrum(plain, seed=self.seed, **running)
            solutions, self.doubtful = found.solutions, self.doubtful or bool(found.doubtful)
        else:
            seed = (self.seed + int(share * 2**30)) % MAX_SEED
            solutions = multistart(problem.with_any_sign(), STARTS, seed=seed, **running).solutions
        self.continua |= any(each.continuum for each in solutions)
        isolated = [each for each in solutions if not each.continuum]
        are_new = [self.follower.sow(support_of(problem, e.x), e.x, problem.rayleigh(e.x), share) for e in isolated]
        self.stages.reach(self.stages.done + (self.stages.total - self.stages.done) / 16)
        return isolated, any(are_new)

    def _check(self, found: list[Branch], s: float, solutions: list[Solution]) -> None:
        problem = self.series.family.at(s)
        drawn = np.reshape([each.x for branch in found if (each := branch.at(s, problem))], (-1, problem.n))
        is_drawn = (np.abs(np.abs(drawn @ each.x) - 1).min(initial=1) < 1e-12 for each in solutions)
        agrees = all(is_drawn) and (len(drawn) == len(solutions) or self.doubtful or self.continua)
        (self.checks if agrees else self.failed_checks).append(s)
