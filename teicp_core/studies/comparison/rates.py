"""Success rates and their 95% intervals."""

import math
from typing import NamedTuple

import numpy as np

from teicp_core.tensors import Floats, Ints

Z = 1.959963984540054
DOUBT = 0.25  # the variance of one more tensor, on which all starts fare alike


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def wilson(share: float, trials: float) -> Estimate:
    """
    >>> [round(each, 3) for each in wilson(0.7, 10)]
    [0.7, 0.397, 0.892]
    """
    pull = Z * Z / trials
    centre = (share + pull / 2) / (1 + pull)
    radius = math.sqrt(pull * share * (1 - share) + pull * pull / 4) / (1 + pull)
    return Estimate(share, centre - radius if share > 0 else 0.0, centre + radius if share < 1 else 1.0)


def success_within(tries: int, successes: Ints, starts: Ints, *, sampled: bool) -> Estimate:
    """The chance that `tries` starts find a solution, from each tensor's counts. Tensors with fewer are left out.

    If the tensors were `sampled`, the interval is for the generator; otherwise it is for the one tensor.
    """
    successes, starts = successes[starts >= tries], starts[starts >= tries]
    if not len(starts):
        return Estimate(math.nan, math.nan, math.nan)
    # The share of all choices of `tries` of the starts that hold a success. Unlike 1 − (1 − p)^tries it has no bias.
    taken = np.arange(tries)[:, None]
    chances = 1 - np.prod(np.maximum(starts - successes - taken, 0) / (starts - taken), axis=0)
    value = float(chances.mean())
    if sampled:
        return wilson(value, min(_effective_size(chances), starts.sum() / tries))
    _, low, high = (1 - (1 - each) ** tries for each in wilson(successes[0] / starts[0], starts[0]))
    return Estimate(value, min(low, value), max(high, value))


def _effective_size(chances: Floats) -> float:
    """How many independent trials the sample is worth: starts on one tensor tend to fail together.

    It is the number of tensors over the share of the greatest possible variance that shows between them.
    DOUBT pulls that share towards 1 where the sample says little of it, as when nearly all runs succeed.
    """
    mean, tensors = chances.mean(), len(chances)
    return float(tensors * (tensors * mean * (1 - mean) + DOUBT) / (tensors * chances.var() + DOUBT))
