"""The lessons of the Learn page, with no Streamlit. A lesson is one file and one line in `LESSONS`."""

from teicp_core.lessons import basins, convergence, damping, failures, folds, kinks, merit, ncp_functions, pareto, power
from teicp_core.lessons.lesson import Lesson

# The keys are in links that teachers hand out, so they never change.
LESSONS: dict[str, Lesson] = {
    "pareto-eigenvalues": pareto.LESSON,
    "ncp-functions": ncp_functions.LESSON,
    "kinks": kinks.LESSON,
    "merit-function": merit.LESSON,
    "convergence": convergence.LESSON,
    "damping": damping.LESSON,
    "basins": basins.LESSON,
    "failures": failures.LESSON,
    "power-method": power.LESSON,
    "folds": folds.LESSON,
}
SHORT_ROUTE = ("pareto-eigenvalues", "ncp-functions", "kinks", "convergence", "damping")
STAR = "★"  # marks the short route


def neighbours(slug: str, *, short: bool) -> tuple[str | None, str | None]:
    """Where Back and Next lead. From a lesson off the short route, they rejoin it.

    >>> neighbours("kinks", short=False), neighbours("kinks", short=True)
    (('ncp-functions', 'merit-function'), ('ncp-functions', 'convergence'))
    """
    stops = [None, *(each for each in LESSONS if each == slug or each in SHORT_ROUTE or not short), None]
    here = stops.index(slug)
    return stops[here - 1], stops[here + 1]


def prepare() -> None:
    """Compute every map and study that a lesson can show, so that no control has to wait for one."""
    for lesson in LESSONS.values():
        lesson.scene(lesson.opening)
    for lesson in LESSONS.values():
        if lesson.has_map:
            for positions in lesson.all_positions():
                lesson.scene(positions)
