"""What a comparison runs. It is small, and any run can be made again from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from teicp_core.errors import InputError, check_choice, check_count
from teicp_core.limits import MAX_NAMES, MAX_SEED, MAX_STARTS, check_runs
from teicp_core.methods.method import Method
from teicp_core.methods.solve import fitting_method
from teicp_core.methods.starts import SAMPLINGS, T0, draw, with_t0
from teicp_core.problem import Problem
from teicp_core.studies.comparison.samples import Sample, instances
from teicp_core.tensors import Floats

CENTRE = "centre"  # the one start x0 = (1, ..., 1), as in the paper's Tables 5 and 6


@dataclass(frozen=True)
class Plan:
    problems: dict[str, Problem | Sample]
    methods: dict[str, Any]
    starts: int
    seed: int
    sampling: str
    t0: T0

    @classmethod
    def checked(cls, problems: object, methods: object, starts: int, seed: int, sampling: str, t0: T0) -> "Plan":
        sources, contenders = _named("problems", problems), _named("methods", methods)
        for name, source in sources.items():
            if not isinstance(source, Problem | Sample):
                kind = type(source).__name__
                raise InputError(f"The problem {name!r} must be a Problem(A) or a sample(...), not {kind}.")
        for name, method in contenders.items():
            if isinstance(method, type) or not (isinstance(method, Method) or hasattr(method, "iterates")):
                raise InputError(f"The contender {name!r} must be a method, such as Newton(), not {method!r}.")
        starts, seed = check_count("starts", starts, 1, MAX_STARTS), check_count("seed", seed, 0, MAX_SEED)
        if check_choice("sampling", sampling, [*SAMPLINGS, CENTRE]) == CENTRE and starts > 1:
            raise InputError(f"The centre of the simplex is a single start, so starts must be 1, not {starts:,}.")
        plan = cls(sources, contenders, starts, seed, sampling, t0)
        check_runs(plan.runs)
        return plan

    @property
    def runs(self) -> int:
        return sum(len(instances(source)) for source in self.problems.values()) * len(self.methods) * self.starts

    def line_up(self, problem: Problem) -> tuple[dict[str, Method], dict[str, str]]:
        """The contenders that fit this problem, and the objections of the others."""
        fitting, objections = {}, {}
        for name, method in self.methods.items():
            try:
                fitting[name] = fitting_method(problem, method)
            except InputError as error:
                objections[name] = str(error)
        return fitting, objections

    def draw(self, problem: Problem, instance: int, fitting: dict[str, Method]) -> Floats:
        """The starts of all contenders. A t0 that follows x0 depends on σ, so the first that has a t0 decides it."""
        leader = max(fitting.values(), key=lambda method: method.uses_t0)
        if self.sampling == CENTRE:
            return with_t0(problem, leader, np.ones((1, problem.n)), self.t0)
        return draw(problem, leader, self.starts, (self.seed + instance) % (MAX_SEED + 1), self.sampling, self.t0)


def _named(what: str, mapping: object) -> dict[str, Any]:
    if not isinstance(mapping, Mapping):
        raise InputError(f"{what} must be a dict from names to {what}, not {type(mapping).__name__}.")
    check_count(f"The number of {what}", len(mapping), 1, MAX_NAMES)
    for name in mapping:
        if not isinstance(name, str):
            raise InputError(f"The names of {what} must be text, not {name!r}.")
    return dict(mapping)
