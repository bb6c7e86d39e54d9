"""What the solvers ask of a tensor T, however it is stored: dense entries, or one of the two identities."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from teicp_core.problem import arrays
from teicp_core.problem.arrays import Floats, evaluate_monomials
from teicp_core.problem.polynomial import Polynomial


@dataclass(frozen=True, eq=False)
class Tensor(ABC):
    n: int
    order: int

    @property
    def size(self) -> float:
        """The largest entry, after semi-symmetrising."""
        return 1.0

    @property
    def is_symmetric(self) -> bool:
        return True

    @abstractmethod
    def apply(self, x: Floats) -> Floats:
        """T x^(m-1)."""

    def apply_sizes(self, x: Floats) -> Floats:
        """|T| |x|^(m-1)."""
        return np.abs(self.apply(x))

    @abstractmethod
    def jacobian(self, x: Floats) -> Floats:
        """The derivative of T x^(m-1)."""

    @abstractmethod
    def restrict(self, support: Sequence[int]) -> Floats:
        """For x that is 0 off the support: all n rows of T x^(m-1), as coefficients of the support's monomials."""


@dataclass(frozen=True, eq=False)
class Dense(Tensor):
    entries: Floats

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.of(self.entries)

    @property
    def size(self) -> float:
        return self.polynomial.size

    @property
    def is_symmetric(self) -> bool:
        return arrays.is_symmetric(self.entries)

    def apply(self, x: Floats) -> Floats:
        """From the entries as they were given, so that it checks the kernels' contraction."""
        return arrays.contract(self.entries, x)

    def apply_sizes(self, x: Floats) -> Floats:
        return arrays.contract_sizes(self.entries, x)

    def jacobian(self, x: Floats) -> Floats:
        return (self.polynomial.slopes @ evaluate_monomials(x, self.order - 2)).reshape(self.n, self.n)

    def restrict(self, support: Sequence[int]) -> Floats:
        return self.polynomial.values[:, arrays.monomials_on(self.n, self.order - 1, support)]


class HIdentity(Tensor):
    """T x^(m-1) is x_i^(m-1)."""

    def apply(self, x: Floats) -> Floats:
        return x ** (self.order - 1)

    def jacobian(self, x: Floats) -> Floats:
        return np.diag((self.order - 1) * x ** (self.order - 2))

    def restrict(self, support: Sequence[int]) -> Floats:
        own = arrays.diagonal_positions(len(support), self.order - 1)
        coefficients = np.zeros((self.n, own[-1] + 1))
        coefficients[list(support), own] = 1.0
        return coefficients


class ZIdentity(Tensor):
    """T x^(m-1) is |x|^(m-2) x."""

    def apply(self, x: Floats) -> Floats:
        return np.linalg.norm(x) ** (self.order - 2) * x

    def jacobian(self, x: Floats) -> Floats:
        length = float(np.linalg.norm(x))
        unit = x / (length or 1.0)
        return length ** (self.order - 2) * (np.eye(self.n) + (self.order - 2) * np.outer(unit, unit))

    def restrict(self, support: Sequence[int]) -> Floats:
        """Above order 2 it is x on the unit sphere, which has no term of degree m − 1."""
        return HIdentity(self.n, self.order).restrict(support) * (self.order == 2)


IDENTITIES: dict[str, type[Tensor]] = {"z": ZIdentity, "h": HIdentity}
