"""Whether a published figure, itself from a random sample, could have come from the experiment that we ran."""

import math

import numpy as np
import scipy  # its parts load on first use, and scipy.stats takes a second
from numpy.typing import ArrayLike

from teicp_core.studies.comparison.words import MISSING

LEVEL = 0.001  # of each test. The tables hold some seventy, so at 5% a few would fail on every run.
YES, PARTLY, NO, NOT_RUN = "yes", "partly", "no", "not run"


def word(essentials: bool, details: bool = True) -> str:
    return NO if not essentials else YES if details else PARTLY


def same_share(theirs: int, their_total: int, ours: int, our_total: int) -> bool:
    """Fisher's exact test."""
    return scipy.stats.fisher_exact([[theirs, their_total - theirs], [ours, our_total - ours]]).pvalue >= LEVEL


def within_reach(theirs: int, their_total: int, low: float, high: float) -> bool:
    """Whether some rate in our interval gives their count, by the binomial test at 5%."""
    return scipy.stats.binomtest(theirs, their_total, min(max(theirs / their_total, low), high)).pvalue >= 0.05


def same_iterations(theirs: float, their_size: int, ours: ArrayLike, rounding: float = 0.0) -> bool:
    """A t-test with our spread for both samples, as the paper prints none.

    A few counts may all be equal by chance, so the spread allows for one more that is off by 1.
    """
    counts = np.asarray(ours, dtype=float)
    if len(counts) < 2:
        return False
    error = math.sqrt((counts.var(ddof=1) + 1 / len(counts)) * (1 / len(counts) + 1 / their_size))
    return abs(counts.mean() - theirs) <= scipy.stats.t.isf(LEVEL / 2, len(counts) - 1) * error + rounding


def same_mean(theirs: float, their_size: int, ours: float, our_size: int, spread: float, rounding: float) -> bool:
    """A z-test of two means, where the standard deviation of one value is known."""
    return (
        abs(ours - theirs)
        <= scipy.stats.norm.isf(LEVEL / 2) * spread * math.sqrt(1 / our_size + 1 / their_size) + rounding
    )


def iteration_words(ours: ArrayLike) -> str:
    """The mean and the radius of its 95% interval, if the counts differ.

    >>> iteration_words([5, 6, 6, 5, 6])
    '5.60 ± 0.68'
    """
    counts = np.asarray(ours, dtype=float)
    if len(set(counts)) < 2:
        return f"{counts[0]:.2f}" if len(counts) else MISSING
    return f"{counts.mean():.2f} ± {scipy.stats.t.isf(0.025, len(counts) - 1) * scipy.stats.sem(counts):.2f}"
