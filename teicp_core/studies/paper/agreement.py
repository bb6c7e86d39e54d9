"""Whether a published figure, itself from a random sample, could have come from the experiment that we ran."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from teicp_core.studies.comparison.export import MISSING

LEVEL = 0.001  # of each test. The tables hold some seventy, so at 5% a few would fail on every run.
YES, PARTLY, NO, NOT_RUN = "yes", "partly", "no", "not run"


def word(essentials: bool, details: bool = True) -> str:
    return NO if not essentials else YES if details else PARTLY


def same_share(theirs: int, their_total: int, ours: int, our_total: int) -> bool:
    """Fisher's exact test."""
    return stats.fisher_exact([[theirs, their_total - theirs], [ours, our_total - ours]]).pvalue >= LEVEL


def within_reach(theirs: int, their_total: int, low: float, high: float) -> bool:
    """Whether some rate in our interval gives their count, by the binomial test at 5%."""
    return stats.binomtest(theirs, their_total, min(max(theirs / their_total, low), high)).pvalue >= 0.05


def same_mean(theirs: float, their_size: int, ours: ArrayLike, *, rounding: float, whole: bool = False) -> bool:
    """A t-test with our spread for both samples, as the paper prints none.

    `whole` numbers may all be equal by chance, so their spread allows for one more that is off by 1.
    """
    values = np.asarray(ours, dtype=float)
    if len(values) < 2:
        return False
    error = math.sqrt((values.var(ddof=1) + whole / len(values)) * (1 / len(values) + 1 / their_size))
    return abs(values.mean() - theirs) <= stats.t.isf(LEVEL / 2, len(values) - 1) * error + rounding


def mean_words(ours: ArrayLike, digits: int = 2) -> str:
    """The mean and the radius of its 95% interval, if the values differ.

    >>> mean_words([5, 6, 6, 5, 6])
    '5.60 ± 0.68'
    """
    values = np.asarray(ours, dtype=float)
    if len(set(values)) < 2:
        return f"{values[0]:.{digits}f}" if len(values) else MISSING
    return f"{values.mean():.{digits}f} ± {stats.t.isf(0.025, len(values) - 1) * stats.sem(values):.{digits}f}"
