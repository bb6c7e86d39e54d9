"""Remedies for a failed run. Each is one change, and each is tried on the same start."""

from collections.abc import Iterator
from dataclasses import dataclass

from teicp_core import text
from teicp_core.methods import METHODS
from teicp_core.methods.method import Method
from teicp_core.methods.starts import T0
from teicp_core.problem import Problem
from teicp_core.solutions.run import Run, check_run, solve


@dataclass(frozen=True, eq=False)
class Remedy:
    """`run` is what happened with the change: it holds the changed problem, method or start."""

    change: str
    run: Run
    t0: T0  # as it was given to `solve`

    @property
    def works(self) -> bool:
        return self.run.success

    def __repr__(self) -> str:
        return f"Remedy({self.change!r}: {self.run.status.value} in {text.count(self.run.nit, 'step')})"


def remedies(run: Run) -> list[Remedy]:
    """Every change tried: those that solve the start first, by their number of steps.

    >>> failed = solve(Problem([[-1, 0], [0, -2]]), [1, 2])
    >>> [remedy.change for remedy in remedies(failed) if remedy.works]
    ['Accept λ of any sign']
    """
    check_run(run)
    return ranked(list(try_remedies(run, float(run.start[-1]))))


def ranked(tried: list[Remedy]) -> list[Remedy]:
    return sorted(tried, key=lambda remedy: (not remedy.works, remedy.run.nit))


def try_remedies(run: Run, t0: T0) -> Iterator[Remedy]:
    """One at a time. `t0` is the rule that gave the run its t0, which a change of σ must follow too."""
    problem, method = run.problem, run.method

    def attempt(change: str, problem: Problem = problem, method: Method = method, t0: T0 = t0) -> Remedy:
        return Remedy(change, solve(problem, run.start[:-1], t0, method=method), t0)

    for words, changed in method.changes():
        yield attempt(words, method=changed)
    if method.uses_t0:
        for other in (None, problem.t_unit, 2 * problem.t_unit):
            remedy = attempt("t₀ follows x₀" if other is None else f"t₀ = {text.number(other)}", t0=other)
            if abs(remedy.run.start[-1]) != abs(run.start[-1]):
                yield remedy
    if not problem.any_sign:
        yield attempt("Accept λ of any sign", problem=problem.with_any_sign())
    for kind in METHODS.values():
        if kind.is_remedy and not isinstance(method, kind) and not kind().objection(problem):
            yield attempt(kind.label, method=kind())
