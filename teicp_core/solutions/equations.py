"""Newton's H and G at the iterates of any method, in the units that Newton iterates in."""

import math

import numpy as np
import scipy  # its parts load on first use

from teicp_core.kernels.halt import check_halt
from teicp_core.kernels.pencil import Pencil
from teicp_core.methods.method import History, Method
from teicp_core.methods.newton import Newton, ncp
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats

LARGEST_SVD = 200  # above so many unknowns, Lanczos finds the two singular values sooner


class Equations:
    """For a Newton run they are that run's own, and for any other method those of `Newton()`."""

    def __init__(self, problem: Problem, method: Method) -> None:
        self.is_newton = isinstance(method, Newton)
        self.newton = method if isinstance(method, Newton) else Newton()
        self.pencil = Pencil.of(problem, rescale=self.newton.rescale)
        self.form = self.newton.reformulation(problem, self.pencil)
        self.sigma, self.size = self.form.sigma, problem.n + 1

    def move_to(self, x: Floats, eigenvalue: float, t: float | None = None) -> Floats:
        """The z of a pair in the user's units. Where t² − σ cannot reach λ, σ moves so that t² = |λ|."""
        unit = self.pencil.eigenvalue_unit
        if t is not None:
            return np.append(x, t / math.sqrt(abs(unit)))
        value = float(eigenvalue) / unit
        sigma = -2 * value if value < -self.sigma and not self.is_newton else self.sigma
        if sigma != self.form.sigma:
            self.form = self.form._replace(sigma=sigma)
        return np.append(x, math.sqrt(abs(value + sigma)))

    def move_to_iterate(self, history: History, k: int) -> Floats:
        return self.move_to(history.x[k], history.eigenvalues[k], history.columns["t"][k] if self.is_newton else None)

    def system(self, z: Floats) -> tuple[Floats, Floats]:
        H, G = np.empty(self.size), np.empty((self.size, self.size))
        ncp.fill_system(self.pencil, self.form, z, H, G)
        return H, G

    def merits(self, points: Floats) -> Floats:
        values = np.empty(len(points))
        ncp.fill_merits(self.pencil, self.form, points, np.empty(self.size), values)
        return values

    @property
    def F(self) -> Floats:
        """At the point that was evaluated last."""
        return self.pencil.F[: self.size - 1].copy()

    def along(self, history: History) -> dict[str, Floats]:
        """For each iterate w, in the user's units, and for Newton the condition number of G."""
        w, conditions = np.empty(history.x.shape), np.empty(len(history.x))
        with np.errstate(all="ignore"):
            for k in range(len(w)):
                check_halt()
                z = self.move_to_iterate(history, k)
                if self.is_newton:
                    conditions[k] = condition_of(self.system(z)[1])
                else:
                    self.merits(z[None])
                w[k] = self.F / abs(self.pencil.a_factor)
        return ({"condition": conditions} if self.is_newton else {}) | {"w": w}


def condition_of(G: Floats) -> float:
    """In the 2-norm. It is infinite if G is singular, or has overflowed."""
    if not (np.isfinite(G).all() and G.any()):
        return math.inf
    if len(G) <= LARGEST_SVD:
        values = np.linalg.svd(G, compute_uv=False)
        return float(values[0]) / float(values[-1]) if values[-1] else math.inf
    G = G / np.abs(G).max()
    factors, pivots, zero_pivot = scipy.linalg.lapack.dgetrf(G)
    if zero_pivot or np.abs(factors.diagonal()).min() < 1e-100:
        return math.inf

    def solve(v: Floats, trans: int) -> Floats:
        return scipy.linalg.lu_solve((factors, pivots), v, trans, check_finite=False)

    squares, first = 1.0, np.random.default_rng(0).standard_normal(len(G))
    for apply in (lambda v: G.T @ (G @ v), lambda v: solve(solve(v, 1), 0)):
        if not np.abs(apply(first)).max() < 1e150:
            return math.inf
        operator = scipy.sparse.linalg.LinearOperator(G.shape, apply, dtype=float)
        squares *= scipy.sparse.linalg.eigsh(operator, 1, v0=first, ncv=10, tol=1e-3, return_eigenvectors=False)[0]
    return math.sqrt(abs(squares))
