"""What every export says about itself: the version, and each setting behind the result."""

from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from teicp_core.errors import InputError
from teicp_core.methods import method_name
from teicp_core.methods.method import Method
from teicp_core.methods.own import OwnMethod
from teicp_core.methods.run import Run
from teicp_core.methods.settings import values_of
from teicp_core.problem import Problem
from teicp_core.studies.comparison import Comparison, Difference, Sample, Sweep
from teicp_core.studies.multistart import Study
from teicp_core.studies.paper import Reproduction
from teicp_core.studies.spectrum import Spectrum

Result = Run | Study | Spectrum | Comparison | Difference | Sweep | Reproduction
Settings = dict[str, Any]


@cache
def version() -> str:
    try:
        return metadata.version("teicp")
    except metadata.PackageNotFoundError:
        return "unknown"


def provenance(result: Result | Problem, title: str = "") -> Settings:
    """Plain values, with indices from 1. `title` names the problem."""
    return {"teicp_version": version()} | _settings(result, title)


def in_words(settings: Settings) -> str:
    """
    >>> in_words({"tau": 0.5, "shift": None, "limit": 1e10, "methods": {"a": {"tol": 1e-6}}})
    'tau=0.5, shift=None, limit=1e+10, methods=(a=(tol=1e-06))'
    """
    return ", ".join(f"{name}={_word(value)}" for name, value in settings.items())


def _word(value: object) -> str:
    if isinstance(value, float) and abs(value) >= 1e6:
        return np.format_float_scientific(value, trim="-")
    return f"({in_words(value)})" if isinstance(value, dict) else str(value)


def _settings(result: Result | Problem, title: str) -> Settings:
    match result:
        case Problem():
            return _problem(result, title)
        case Run():
            start = {"x0": result.start[:-1].tolist(), "t0": float(result.start[-1]), "status": result.status.value}
            return _problem(result.problem, title) | _method(result.method) | start
        case Study():
            starts = {"starts": len(result.starts)} | _origin(result.origin)
            return _problem(result.problem, title) | _method(result.method) | starts
        case Spectrum():
            return _problem(result.problem, title) | {"seed": result.seed, "complete": result.complete}
        case Sweep():
            method = _method(result.method) | _origin(result.origin)
            return _problem(result.problem, title) | method | {result.setting: "swept"}
        case Difference():
            methods = {"first": _method(result.first.method), "second": _method(result.second.method)}
            return _problem(result.first.problem, title) | _origin(result.first.origin) | methods
        case Comparison():
            plan = result.plan
            problems = {name: _problem(each, "") for name, each in plan.problems.items()}
            starts = _origin({"starts": plan.starts, "seed": plan.seed, "sampling": plan.sampling, "t0": plan.t0})
            return starts | {"problems": problems, "methods": {k: _method(v) for k, v in plan.methods.items()}}
        case Reproduction():
            return {"paper_table": result.number, "full": result.full, "seed": result.seed}
    raise InputError(f"A {type(result).__name__} is not the result of a run or a study.")


def _problem(problem: Problem | Sample, title: str) -> Settings:
    if isinstance(problem, Sample):
        return vars(problem)
    facts = {"order": problem.order, "n": problem.n, "B": problem.b_kind, "free": [i + 1 for i in problem.free]}
    facts |= {"any_sign": problem.any_sign, "fingerprint": problem.fingerprint[:16]}
    return ({"problem": title} if title else {}) | facts


def _method(method: Any) -> Settings:
    method = method if isinstance(method, Method) else OwnMethod.of(method)
    return {"method": method_name(method)} | values_of(method)


def _origin(arguments: dict[str, Any]) -> Settings:
    origin = dict(arguments)
    if "t0" in origin:
        t0 = origin.pop("t0")
        origin["t0_rule"] = "follow" if t0 is None else t0 if isinstance(t0, str) else float(t0)
    if "corners" in origin:
        origin["corners"] = [each + 1 if isinstance(each, int) else list(each) for each in origin["corners"]]
    if "window" in origin:
        origin["window"] = list(origin["window"])
    return origin
