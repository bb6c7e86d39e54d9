"""The tables of Chen and Qi's paper, recomputed beside the published figures."""

from teicp_core.studies.paper.catalogue import TABLES, recompute
from teicp_core.studies.paper.reproduction import Example, PaperTable, Reproduction

__all__ = ["TABLES", "Example", "PaperTable", "Reproduction", "recompute"]
