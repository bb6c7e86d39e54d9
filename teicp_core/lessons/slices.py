"""A line through a real H, on which its second row is a function of one variable."""

from typing import NamedTuple

import numpy as np

from teicp_core.experiment.value import Experiment, Source, Start
from teicp_core.methods.newton import Newton
from teicp_core.problem import Problem


class Probe(NamedTuple):
    """Values at a point of the line, and slopes along it by Algorithm 1."""

    row: float
    row_slope: float
    merit: float
    merit_slope: float


class Slice:
    """An order-3 problem with the degenerate solution λ = 1, x = (1, 0). At z = (1, s, 1), F = (0, ps + qs²)."""

    def __init__(self, p: float, q: float) -> None:
        self.problem = Problem(np.array([[[1, 0], [0, 0]], [[0, -p / 2], [-p / 2, 1 - q]]]), "h")

    def probe(self, method: Newton, s: float) -> Probe:
        H, G = method.system(self.problem, [1.0, s], 1.0)
        return Probe(float(H[1]), float(G[1, 1]), float(H @ H / 2), float(H @ G[:, 1]))

    def sides(self, method: Newton, s: float) -> tuple[Probe, Probe]:
        """The limits from the left and from the right."""
        return self.probe(method, s - 1e-12), self.probe(method, s + 1e-12)

    def along(self, method: Newton, places: np.ndarray) -> np.ndarray:
        """A row for each field of `Probe`."""
        return np.array([self.probe(method, s) for s in places]).T

    def experiment(self, method: Newton, s: float) -> Experiment:
        source = Source("A solution on a kink", ("At λ = 1 and x = (1, 0), both x₂ and w₂ are 0.",))
        return Experiment(self.problem, source, Start((1.0, s), 1.0), method)
