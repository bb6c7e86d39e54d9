"""What a diagram says: how many solutions there are for each s, and how far that can be trusted."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from teicp_core import text
from teicp_core.studies.branches.copositive import Intervals
from teicp_core.studies.branches.series import Gap
from teicp_core.studies.branches.survey import STARTS, Evidence, Stretch

MOST_STRETCHES = 3  # that the first sentence lists

Span = tuple[float, float]


class Wording(NamedTuple):
    interval: Span
    stretches: list[Stretch]
    gaps: list[Gap]
    evidence: Evidence
    is_sampled: bool  # whether the family is a Python function, of which only values are known

    def summary(self, is_complete: bool, exceptions: list[float]) -> str:
        """At the `exceptions`, solutions meet inside a stretch."""
        stretches, numbers = self.stretches, Counter(each.solutions for each in self.stretches)
        usual = max(numbers, key=lambda k: (numbers[k], sum(e.high - e.low for e in stretches if e.solutions == k)))
        others = [each for each in stretches if each.solutions != usual]
        noun = "isolated solution" if self.evidence.continua else "solution"
        everywhere = "the other values of s" if self.gaps else "all values of s"
        first, later = ("", "") if is_complete else ("At least ", "at least ")
        if not others:
            words = f"{text.count(usual, noun)} for {everywhere}"
        elif len(others) <= MOST_STRETCHES:
            counts = [text.count(others[0].solutions, noun), *(f"{later}{each.solutions}" for each in others[1:])]
            spans = self._spans([each[:2] for each in others], "<")
            listed = ", ".join(f"{number} for {span}" for number, span in zip(counts, spans, strict=True))
            words = f"{listed}, and {later}{usual} elsewhere"
        elif is_complete:
            changes = text.count(len(stretches) - 1, "value")
            words = f"{min(numbers)} to {max(numbers)} solutions. Their number changes at {changes} of s"
        else:
            words = f"{text.count(min(numbers), noun)} for {everywhere}, and at least {max(numbers)} for some"
        undefined = "".join(f"There is no problem for {span}. " for span in self._gap_spans)
        meeting = f" Solutions meet at s = {text.some([*map(text.number, exceptions)])}." if exceptions else ""
        return f"{undefined}{first}{words}.{meeting}"

    def notes(self, is_complete: bool, lost: int) -> tuple[str, ...]:
        evidence = self.evidence
        searches = "independent spectra" if evidence.by_spectra else f"what {STARTS} new starts find"
        checks = text.count(len(evidence.checks), "value")
        notes = [f"Every point is verified, and the diagram agrees with {searches} at {checks} of s."]
        if is_complete:
            whose = " of the smooth family through the function's sampled values" if self.is_sampled else ""
            notes.append(f"A search of every support over the whole range rules out other events and branches{whose}.")
        if not evidence.by_spectra:
            notes.append("The spectra are too large, so it follows what many starts find. There may be more branches.")
        elif evidence.doubtful:
            notes.append("Some spectra had doubtful supports, so there may be more branches.")
        if evidence.by_spectra and evidence.unsettled:
            spans = text.some(self._spans(evidence.unsettled, "≤"))
            notes.append(f"Other events and branches could not be ruled out for {spans}.")
        if evidence.continua:
            notes.append("There are also continua of solutions, which are neither drawn nor counted.")
        if evidence.failed_checks:
            notes.append(f"It differs from the search at s = {text.some([*map(text.number, evidence.failed_checks)])}.")
        if lost:
            notes.append(f"{lost:,} of the branches could not be followed to the end.")
        return (*notes, *(f"For {span}: {gap.reason}" for span, gap in zip(self._gap_spans, self.gaps, strict=True)))

    def copositive(self, found: Intervals) -> str:
        spans = " and for ".join(self._spans(found.spans, "≤"))
        if found.settled:
            claim = f"copositive for {spans}" if spans else "not copositive on any interval of s"
            return f"On numerical evidence, A xᵐ is {claim}."
        tried = f"No x ≥ 0 with A xᵐ < 0 was found for {spans}" if spans else "It fails at every s that was tried"
        return f"Where A xᵐ is copositive could not be settled. {tried}."

    @property
    def _gap_spans(self) -> list[str]:
        return self._spans([gap[:2] for gap in self.gaps], "<")

    def _spans(self, spans: Sequence[Span], sign: str) -> list[str]:
        ends = {*self.interval, *(end for span in spans for end in span)}
        above, words = {"<": ">", "≤": "≥"}[sign], []
        for span in spans:
            low, high = (_told_apart(end, ends) for end in span)
            if span == self.interval:
                words.append("all values of s")
            elif span[0] == span[1]:
                words.append(f"s near {low}")
            elif span[0] == self.interval[0]:
                words.append(f"s {sign} {high}")
            elif span[1] == self.interval[1]:
                words.append(f"s {above} {low}")
            else:
                words.append(f"{low} {sign} s {sign} {high}")
        return words


def _told_apart(value: float, others: set[float]) -> str:
    """With four digits, or as many as it takes to be right to a hundredth of the way to the next value.

    >>> _told_apart(1 / 3, {0.0}), _told_apart(1 / 3, {0.3333})
    ('0.3333', '0.333333')
    """
    room = min(abs(value - each) for each in others if each != value) / 99
    digits = next(k for k in range(4, 18) if abs(float(f"{value:.{k}g}") - value) <= room)
    return text.number(value, digits)
