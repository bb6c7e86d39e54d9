"""What is solved: the problem, its tensors, and the gallery."""

from teicp_core.problem.problem import Problem

__all__ = ["Problem"]
