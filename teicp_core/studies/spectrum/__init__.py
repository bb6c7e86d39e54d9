"""Every Pareto eigenpair, support by support, and whether that is all of them."""

from teicp_core.studies.spectrum.result import Spectrum
from teicp_core.studies.spectrum.size import check_size, count_paths
from teicp_core.studies.spectrum.survey import spectrum

__all__ = ["Spectrum", "check_size", "count_paths", "spectrum"]
