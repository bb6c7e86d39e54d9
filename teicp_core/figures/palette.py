"""A colour for each solution, kept by (λ, x) and not by rank, and a grey with a texture for each failure."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from teicp_core import text
from teicp_core.methods.run import Status
from teicp_core.studies.multistart import Outcome
from teicp_core.studies.solutions import Solution

# Okabe and Ito's seven, then Paul Tol's: both sets were made for colour-blind eyes.
COLOURS = (
    *("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#F0E442", "#D55E00"),
    *("#5B4BB7", "#882255", "#99DDC8", "#999933", "#FFAABB", "#117733", "#AA4499", "#DDCC77", "#8C510A"),
)


class Grey(NamedTuple):
    colour: str
    texture: Callable[[Any, Any], Any]  # of rows and columns: where the grey is a shade off
    dash: str


GREYS = {
    Status.T_COLLAPSED: Grey("#B4B4B4", lambda r, c: (r + c) % 6 == 0, "dash"),
    Status.STATIONARY: Grey("#606060", lambda r, c: r < 0, "solid"),
    Status.STALLED: Grey("#8A8A8A", lambda r, c: (r - c) % 6 == 0, "dot"),
    Status.MAX_ITERATIONS: Grey("#767676", lambda r, c: r % 5 == 0, "dashdot"),
    Status.LINE_SEARCH_FAILED: Grey("#9C9C9C", lambda r, c: c % 5 == 0, "longdash"),
    Status.DIVERGED: Grey("#484848", lambda r, c: ((r + c) % 8 == 0) | ((r - c) % 8 == 0), "longdashdot"),
    Status.NONPOSITIVE_EIGENVALUE: Grey("#C4C4C4", lambda r, c: (r % 5 < 2) & (c % 5 < 2), "8px,2px"),
    Status.NOT_VERIFIED: Grey("#545454", lambda r, c: (r % 6 == 0) | (c % 6 == 0), "2px,5px"),
    Status.UNSUITABLE_START: Grey("#D4D4D4", lambda r, c: (r // 4 + c // 4) % 2 == 0, "1px,2px"),
    Status.METHOD_ERROR: Grey("#3C3C3C", lambda r, c: (r + c) % 8 < 3, "6px,2px,1px,2px"),
}


class Palette:
    """The solutions of one problem met so far. Each keeps its number and its colour."""

    def __init__(self) -> None:
        self.known: list[Solution] = []
        self._by_support: dict[object, list[int]] = defaultdict(list)

    def meet(self, solutions: Iterable[Solution]) -> None:
        """The most hit come first, so that they get the colours that are easiest to tell apart."""
        for solution in sorted(solutions, key=lambda each: -each.hits):
            self.number(solution)

    def number(self, solution: Solution) -> int:
        candidates = self._by_support[None if solution.continuum else tuple(solution.x > 1e-3)]
        for index in candidates:
            if self.known[index].same_as(solution):
                return index
        candidates.append(len(self.known))
        self.known.append(solution)
        return candidates[-1]

    def colour(self, outcome: Outcome) -> str:
        return GREYS[outcome].colour if isinstance(outcome, Status) else COLOURS[self.number(outcome) % len(COLOURS)]

    def key(self, outcome: Outcome) -> str:
        """A name for the outcome that a widget can hold, and that `outcome` reads back."""
        return outcome.value if isinstance(outcome, Status) else str(self.number(outcome))

    def outcome(self, key: str) -> Outcome:
        return self.known[int(key)] if key.isdigit() else Status(key)


def outcome_names(outcomes: list[Outcome]) -> list[str]:
    """Short names that all differ: x is added where λ does not tell two solutions apart, and then a count."""
    short = [each.label if isinstance(each, Status) else f"λ = {text.number(each.eigenvalue)}" for each in outcomes]
    uses, given, names = Counter(short), Counter[str](), []
    for name, each in zip(short, outcomes, strict=True):
        if isinstance(each, Solution) and each.continuum:
            name += " (continuum)"
        elif isinstance(each, Solution) and uses[name] > 1:
            name += f" at {text.vector(each.x, 2, most=4)}"
        given[name] += 1
        names.append(name + f", no. {given[name]}" * (given[name] > 1))
    return names
