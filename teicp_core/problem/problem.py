"""The problem: checked A and B, and the backward error by which every solution is verified."""

import dataclasses
import hashlib
import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teicp_core import text
from teicp_core.errors import InputError, brief, check_count
from teicp_core.problem import forms
from teicp_core.problem.arrays import (
    Floats,
    as_real,
    as_tensor,
)
from teicp_core.problem.balance import Balance, balancing_units, in_units
from teicp_core.problem.polynomial import ROUNDING, Polynomial
from teicp_core.problem.tensors import IDENTITIES, Dense, Tensor

SIGN_CONVENTION = (
    "Here w = (λB − A)xᵐ⁻¹ ≥ 0. Much of the literature asks for (A − λB)xᵐ⁻¹ ≥ 0: to convert, negate A and read −λ."
)
ORDINARY = 32.0  # a tensor whose largest entry is within this factor of 1 is never rescaled
UNEVEN = 1e4  # rows that differ by this factor get a note, as a method's tolerance hardly sees the small ones


@dataclasses.dataclass(frozen=True, eq=False, repr=False, init=False)
class Problem:
    """Find λ > 0 and x ≥ 0, |x| = 1, with w = (λB − A)x^(m-1) ≥ 0 and x·w = 0.

    B is "z" for |x|^(m-2) x, "h" for x_i^(m-1), or a tensor of A's shape. At the `free` indices (from 0), x_i
    has any sign and w_i = 0. With `any_sign`, λ ≤ 0 counts too. A tensor is an array, nested lists, a SciPy sparse
    array or a pyttb tensor.

    >>> problem = Problem([[2, 1], [1, 2]])
    >>> problem.rayleigh([1, 1])
    3.0
    """

    A: Floats
    B: str | Floats
    free: tuple[int, ...]
    any_sign: bool

    def __init__(
        self, A: ArrayLike, B: str | ArrayLike = "z", *, free: Iterable[int] = (), any_sign: bool = False
    ) -> None:
        tensor = as_tensor(A, "A")
        any_sign = check_flag("any_sign", any_sign)
        if not np.iterable(free):
            raise InputError(f"free must be a list of indices, not {free!r}.")
        indices = {check_count("A free index", i, 0, len(tensor) - 1) for i in free}
        vars(self).update(A=tensor, B=_checked_b(B, tensor), free=tuple(sorted(indices)), any_sign=any_sign)
        self._refuse_nonpositive_b()

    @property
    def order(self) -> int:
        return self.A.ndim

    @property
    def n(self) -> int:
        return len(self.A)

    @property
    def b_kind(self) -> str:
        """One of "z", "h" and "tensor"."""
        return self.B if isinstance(self.B, str) else "tensor"

    def F(self, x: ArrayLike, eigenvalue: float) -> Floats:
        """(λB − A)x^(m-1), from the entries as they were given."""
        point = self.as_point(x)
        return _checked_eigenvalue(eigenvalue) * self.b.apply(point) - self.a.apply(point)

    def jacobian(self, x: ArrayLike, eigenvalue: float) -> Floats:
        """The derivative of F in x."""
        point = self.as_point(x)
        return _checked_eigenvalue(eigenvalue) * self.b.jacobian(point) - self.a.jacobian(point)

    def rayleigh(self, x: ArrayLike) -> float:
        """A x^m / B x^m."""
        point = self.as_point(x)
        below = float(point @ self.b.apply(point))
        if below == 0:
            raise InputError(f"The Rayleigh quotient is not defined at x = {text.vector(point)}: B xᵐ is 0.")
        return float(point @ self.a.apply(point)) / below

    def residual(self, x: ArrayLike, eigenvalue: float) -> float:
        """The largest of |min(x_i, w_i / s)| and ||x| − 1|, with s = max|A| + |λ| max|B|. Zero at a solution."""
        point = self.as_point(x)
        return self.residual_with(point, eigenvalue, self.F(point, eigenvalue))

    def residual_with(self, x: Floats, eigenvalue: float, w: Floats) -> float:
        """`residual`, for a caller who has w = F(x, λ) already."""
        scaled = w / self.w_scale(eigenvalue)
        errors = np.where(self.free_mask, scaled, np.minimum(x, scaled))
        return float(max(np.abs(errors).max(), abs(np.linalg.norm(x) - 1)))

    def backward_error(self, x: ArrayLike, eigenvalue: float) -> float:
        """The least relative change of the entries of A and B that makes (x, λ) an exact solution.

        Each row is judged by its own terms, so units do not matter. Only an exact 0 is off the support, and the error
        is infinite if x is 0 or has a negative entry that is not free.

        >>> problem = Problem([[2, 2**30], [2**-30, 2]])
        >>> problem.residual([1, 0], 2) < 1e-15, problem.backward_error([1, 0], 2)
        (True, 1.0)
        """
        point, value = self.as_point(x), _checked_eigenvalue(eigenvalue)
        if not point.any() or not math.isfinite(value) or (point[~self.free_mask] < 0).any():
            return math.inf
        scaled = np.ldexp(point, -np.frexp(np.abs(point).max())[1])  # exact, and safe from overflow
        return self.rows_at(scaled, value).backward_error

    def rows_at(self, x: Floats, eigenvalue: float) -> "Rows":
        """w, row by row beside the sizes of its terms."""
        w, b_terms = eigenvalue * self.b.apply(x) - self.a.apply(x), self.b.apply_sizes(x)
        return Rows(x, eigenvalue, w, abs(eigenvalue) * b_terms + self.a.apply_sizes(x), b_terms, self.free_mask)

    @property
    def tolerance(self) -> float:
        """The largest backward error of a solution. Rounding grows with the number of terms in a row."""
        return ROUNDING * max(1.0, math.sqrt(len(self.a.polynomial.orbit_sizes)) / 16)

    def apply_b(self, x: ArrayLike) -> Floats:
        """B x^(m-1)."""
        return self.b.apply(self.as_point(x))

    def as_point(self, x: ArrayLike, name: str = "x") -> Floats:
        point = as_real(x, name)
        if point.shape != (self.n,):
            raise InputError(f"{name} must be a vector of n = {self.n} numbers, but its shape is {point.shape}.")
        return point

    def w_scale(self, eigenvalue: float) -> float:
        return self.a_size + abs(eigenvalue) * self.b_size

    @cached_property
    def free_mask(self) -> np.ndarray:
        return np.isin(np.arange(self.n), self.free)

    @cached_property
    def symmetric(self) -> bool:
        """Whether A and B both are."""
        return self.a.is_symmetric and self.b.is_symmetric

    @cached_property
    def a(self) -> Dense:
        return Dense(self.n, self.order, self.A)

    @cached_property
    def b(self) -> Tensor:
        return IDENTITIES[self.B](self.n, self.order) if isinstance(self.B, str) else Dense(self.n, self.order, self.B)

    @property
    def _polynomials(self) -> dict[str, Polynomial]:
        """Of A and B, if they have entries."""
        return {name: each.polynomial for name, each in (("A", self.a), ("B", self.b)) if isinstance(each, Dense)}

    @cached_property
    def a_size(self) -> float:
        """max|A| after semi-symmetrising. The zero tensor takes B's, so that there is always a scale."""
        return self.a.size or self.b_size

    @cached_property
    def b_size(self) -> float:
        return self.b.size

    @property
    def units(self) -> tuple[float, float]:
        """The powers of four that, divided into A and into B, bring them to an ordinary size."""
        return _unit(self.a_size), _unit(self.b_size)

    @property
    def t_unit(self) -> float:
        """The t that is 1 after rescaling: 1 for tensors of ordinary size, and always a power of two."""
        a_unit, b_unit = self.units
        return math.sqrt(a_unit / b_unit)

    @property
    def balance(self) -> Balance:
        """The change of units that makes the entries most even. B = "z" above order 2 allows none."""
        return self._balancing[0]

    @property
    def balanced(self) -> "Problem":
        """The problem in those units, with the same eigenvalues."""
        return self._balancing[1] or self

    @cached_property
    def _balancing(self) -> "tuple[Balance, Problem | None]":
        row_power, polynomials = 1 if self.b_kind == "tensor" else 1 - self.order, list(self._polynomials.values())
        units = None if self.b_kind == "z" and self.order > 2 else balancing_units(polynomials, row_power)
        if units is not None:
            with suppress(FloatingPointError), np.errstate(under="raise"):  # the change would not be exact
                A = in_units(self.A, units, row_power)
                B = self.B if isinstance(self.B, str) else in_units(self.B, units, row_power)
                other = object.__new__(Problem)
                vars(other).update(A=A, B=B, free=self.free, any_sign=True, _balancing=(Balance(None), None))
                return Balance(units), other
        return Balance(None), None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know before running a method on this problem."""
        rows = {name: each.row_sizes[each.row_sizes > 0] for name, each in self._polynomials.items() if each.size}
        spread, name = max(((sizes.max() / sizes.min(), name) for name, sizes in rows.items()), default=(1.0, ""))
        if spread < UNEVEN:
            return ()
        return (
            f"The rows of {name} differ in size by a factor of {text.number(spread, 1)}. Methods iterate in your "
            "units, so their starts may find fewer solutions than the spectrum does. Each is verified row by row.",
        )

    @cached_property
    def eigenvalue_floor(self) -> float:
        """No Pareto eigenvalue is below this. For a tensor B it rests on a search for the least B x^m."""
        if self.b_kind == "h":
            return forms.gershgorin_bound(self.a.polynomial, self.order, bool(self.free))
        return forms.lower_bound_on_sphere(self.a.polynomial, bool(self.free)) / self._least_b[0]

    def replace(self, **changes: Any) -> "Problem":
        """A copy with these fields changed, checked as a new problem is.

        >>> Problem([[2, 1], [1, 2]], any_sign=True).replace(B="h")
        Problem(order=2, n=2, B='h', any_sign=True)
        """
        return dataclasses.replace(self, **changes)

    def settings(self, title: str = "") -> dict[str, Any]:
        """What an export says about the problem, with indices from 1."""
        facts = {"order": self.order, "n": self.n, "B": self.b_kind, "free": [i + 1 for i in self.free]}
        facts |= {"any_sign": self.any_sign, "fingerprint": self.fingerprint[:16]}
        return ({"problem": title} if title else {}) | facts

    def with_any_sign(self, any_sign: bool = True) -> "Problem":
        """The same problem with `any_sign` set. It shares the tensors and all that was derived from them."""
        other = object.__new__(Problem)
        vars(other).update(vars(self), any_sign=check_flag("any_sign", any_sign))
        return other

    @cached_property
    def content_key(self) -> str:
        """A hash of A, B and `free`: problems that share it have the same Pareto eigenpairs."""
        digest = hashlib.sha256(repr((self.A.shape, self.b_kind, self.free)).encode())
        for tensor in (self.A, self.B):
            if not isinstance(tensor, str):
                digest.update(tensor.data)
        return digest.hexdigest()

    @property
    def fingerprint(self) -> str:
        """A hash of the whole problem, on which caches are keyed."""
        return hashlib.sha256(f"{self.content_key} {self.any_sign}".encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """NumPy's copies come back writeable, and a change to one would leave all that is cached stale."""
        vars(self).update(state)
        for tensor in (self.A, self.B):
            if not isinstance(tensor, str):
                tensor.flags.writeable = False

    def __repr__(self) -> str:
        extras = f", free={self.free}" * bool(self.free) + ", any_sign=True" * self.any_sign
        return f"Problem(order={self.order}, n={self.n}, B={self.b_kind!r}{extras})"

    @cached_property
    def _least_b(self) -> tuple[float, Floats]:
        """The least B x^m found on the cone's unit sphere, and where."""
        if not isinstance(self.B, str):
            return forms.least_value(self.B, self.free)
        x = np.full(self.n, self.n**-0.5)
        if self.B == "h" and self.order % 2 and self.free:
            x = np.where(np.arange(self.n) == self.free[0], -1.0, 0.0)
        return (1.0 if self.B == "z" else float(x @ self.b.apply(x))), x

    def _refuse_nonpositive_b(self) -> None:
        points = [self._least_b[1]]
        if not isinstance(self.B, str) and (own := self.B[(np.arange(self.n),) * self.order]).min() > 0:
            units = 2.0 ** np.rint(np.log2(own.min() / own) / self.order)
            if own.max() > ORDINARY * own.min():  # in uneven units, the search on the sphere overlooks the small rows
                x = units * forms.least_value(in_units(self.B, units, 1), self.free)[1]
                points.append(x / np.linalg.norm(x))
        for x in points:
            value = float(x @ self.b.apply(x))
            rounding = 1e-12 * float(np.abs(x) @ self.b.apply_sizes(x))
            if value <= rounding:
                cone = "x ≥ 0 off the free indices" if self.free else "x ≥ 0"
                found = text.number(value) if value < -rounding else "0 to rounding"
                raise InputError(
                    f"B xᵐ must be positive for every nonzero {cone}, "
                    f"but at x = {text.vector(x, most=20)} it is {found}."
                )


class Rows(NamedTuple):
    """The rows of w at one pair (x, λ). Measured by their own terms, they are the same in any units."""

    x: Floats
    eigenvalue: float
    w: Floats
    terms: Floats  # (|λ| |B| + |A|) |x|^(m-1)
    b_terms: Floats  # |B| |x|^(m-1)
    free: np.ndarray

    @property
    def shares(self) -> Floats:
        """w over its terms. Where those have underflowed it cannot be known, and is taken at its worst."""
        underflowed = (self.x != 0) & (self.eigenvalue != 0)
        return np.divide(self.w, self.terms, out=1.0 * underflowed, where=self.terms > 0)

    @property
    def backward_error(self) -> float:
        shares = self.shares
        return float(np.where((self.x != 0) | self.free, np.abs(shares), -shares).max(initial=0.0)) + 0.0

    @property
    def eigenvalue_scale(self) -> float:
        """The size of the terms that make up λ, of which its rounding error is a share."""
        return float(np.abs(self.x) @ self.terms / (np.abs(self.x) @ self.b_terms))


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"The first argument must be a Problem, such as Problem(A), not {type(problem).__name__}.")


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {brief(value)}.")
    return bool(value)


def _checked_eigenvalue(value: float) -> float:
    """It need not be finite: the last λ of a run that diverged is not."""
    if isinstance(value, float):
        return value
    if (number := as_real(value, "eigenvalue")).ndim:
        raise InputError(f"eigenvalue must be one number, but its shape is {number.shape}.")
    return float(number)


def _checked_b(B: str | ArrayLike, A: Floats) -> str | Floats:
    if isinstance(B, str):
        if B not in IDENTITIES:
            raise InputError(f'B must be "z", "h" or a tensor, not {B!r}.')
        return B
    tensor = as_tensor(B, "B")
    if tensor.shape != A.shape:
        a_shape, b_shape = ("×".join(map(str, each.shape)) for each in (A, tensor))
        raise InputError(f"B must have the shape of A, {a_shape}, but its shape is {b_shape}.")
    return tensor


def _unit(size: float) -> float:
    return 1.0 if 1 / ORDINARY <= size <= ORDINARY else 4.0 ** round(math.log(size, 4))
