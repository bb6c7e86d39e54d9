"""One start to one verified run, and many starts to their outcomes, by the same steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teicp_core.errors import InputError
from teicp_core.kernels import codes
from teicp_core.methods.method import Ends, Iterating, Method
from teicp_core.methods.newton import Newton
from teicp_core.methods.own import OwnMethod
from teicp_core.methods.polish import FAR, VERIFIED, polish
from teicp_core.methods.run import Run, Status
from teicp_core.methods.starts import T0, with_t0
from teicp_core.problem import Problem, check_problem
from teicp_core.tensors import Floats
from teicp_core.text import count, number


class Outcomes(NamedTuple):
    """`Ends` after their claims were checked: a verified pair replaces the iterate, and its residual the method's."""

    codes: np.ndarray
    x: Floats
    eigenvalue: Floats
    residual: Floats
    nit: np.ndarray
    nfev: np.ndarray
    njev: np.ndarray
    gradient_steps: np.ndarray
    regular: np.ndarray


def solve(problem: Problem, x0: ArrayLike, t0: T0 = None, *, method: Method | Iterating | None = None) -> Run:
    """Run a method, by default `Newton()`, from x0 scaled to length 1. t0=None is √|rayleigh(x0)|.

    >>> run = solve(Problem([[2, 1], [1, 2]]), [1, 2])
    >>> run.success, round(run.eigenvalue, 9), run.x.round(4)
    (True, 3.0, array([0.7071, 0.7071]))
    """
    method = fitting_method(problem, method)
    start = with_t0(problem, method, problem.as_point(x0, "x0")[None], t0)[0]
    ends, trace = method.follow(problem, start)
    outcome = verify(problem, ends)
    status, x, eigenvalue = Status.from_code(outcome.codes[0]), outcome.x[0], float(outcome.eigenvalue[0])
    nit, nfev, njev = (int(tally[0]) for tally in (outcome.nit, outcome.nfev, outcome.njev))
    w, residual = np.full(problem.n, np.nan), np.inf
    if np.isfinite(x).all() and not np.isnan(eigenvalue):
        with np.errstate(all="ignore"):
            w = problem.F(x, eigenvalue)
            residual = problem.residual_with(x, eigenvalue, w)

    steps = count(nit, "step")
    if status is Status.CONVERGED:
        verdict = f"After the polish it is verified, with a residual of {number(residual, 1)}."
        message = f"Reached λ = {number(eigenvalue, 6)} in {steps}. {verdict}{_far_polish(ends.x[0], x)}"
    elif status is Status.NONPOSITIVE_EIGENVALUE:
        is_zero = abs(eigenvalue) <= 1e-6 * problem.rows_at(x, eigenvalue).eigenvalue_scale
        value = "0 to tolerance" if is_zero else number(eigenvalue)
        message = f"Reached a true eigenpair in {steps}, but its λ is {value}, and the problem asks for λ > 0."
    elif status is Status.NOT_VERIFIED:
        shortfall = f"the residual is {number(residual, 2)}, and {number(VERIFIED)} is needed"
        cause = shortfall if residual > VERIFIED else "w is small only beside the largest entry, and not row by row"
        message = f"The tolerance was met in {steps}, but polishing found no solution there: {cause}."
    else:
        message = method.explain(problem, status, trace)
    end = eigenvalue, x, w, residual, bool(outcome.regular[0])
    return Run(problem, method, start, status, message, *end, nit, nfev, njev, trace, notes_on(problem, method))


def notes_on(problem: Problem, method: Method) -> tuple[str, ...]:
    return *method.notes(problem), *problem.notes


def _far_polish(claimed: Floats, polished: Floats) -> str:
    """A tolerance that is loose, or blind to small rows, leaves the finding to the polish."""
    moved = min(np.abs(polished - sign * claimed).max() for sign in (1, -1))
    return f" The method stopped {number(moved, 1)} away from this x." if moved > FAR else ""


def solve_chunk(problem: Problem, method: Method, starts: Floats) -> Outcomes:
    return verify(problem, method.advance(problem, starts))


def fitting_method(problem: Problem, method: Method | Iterating | None) -> Method:
    check_problem(problem)
    method = Newton() if method is None else method
    if callable(getattr(method, "iterates", None)):
        method = OwnMethod.of(method)
    if not isinstance(method, Method):
        raise InputError(f"method must be settings such as Newton(), or an object with `iterates`, not {method!r}.")
    if objection := method.objection(problem):
        raise InputError(objection)
    return method


def verify(problem: Problem, ends: Ends) -> Outcomes:
    """Polish every claim to have converged, and keep it only if it solves the problem."""
    outcomes = Outcomes._make([*map(np.array, ends), np.zeros(len(ends.codes), bool)])
    claims = np.flatnonzero(ends.codes == codes.CONVERGED)
    polished = polish(problem, ends.x[claims], ends.eigenvalue[claims])
    verified = polished.residual <= VERIFIED
    if not problem.any_sign:
        outcomes.codes[claims[~polished.positive]] = codes.NONPOSITIVE_EIGENVALUE
    outcomes.codes[claims[~verified]] = codes.NOT_VERIFIED
    for name in ("x", "eigenvalue", "residual", "regular"):
        getattr(outcomes, name)[claims[verified]] = getattr(polished, name)[verified]
    return outcomes
