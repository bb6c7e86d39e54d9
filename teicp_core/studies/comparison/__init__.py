"""Methods and settings against one another, always from the same starts."""

from teicp_core.studies.comparison.contenders import parse_contender
from teicp_core.studies.comparison.contest import compare
from teicp_core.studies.comparison.differences import Change, Difference, difference
from teicp_core.studies.comparison.result import Comparison
from teicp_core.studies.comparison.samples import Sample, parse_sizes, sample
from teicp_core.studies.comparison.sweeps import Sweep, sweep, sweepable

__all__ = [
    "Change",
    "Comparison",
    "Difference",
    "Sample",
    "Sweep",
    "compare",
    "difference",
    "parse_contender",
    "parse_sizes",
    "sample",
    "sweep",
    "sweepable",
]
