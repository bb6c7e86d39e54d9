"""Vary one setting, and keep the starts."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from teicp_core.errors import InputError, check_choice, check_count
from teicp_core.limits import MAX_NAMES, MAX_RESOLUTION, check_runs
from teicp_core.methods.method import Iterating, Method
from teicp_core.methods.run import Status
from teicp_core.methods.settings import Setting, settings_of
from teicp_core.methods.solve import fitting_method
from teicp_core.methods.starts import T0, draw
from teicp_core.problem import Problem
from teicp_core.studies.basins import pixel_starts
from teicp_core.studies.chunks import Progress, Runner
from teicp_core.studies.comparison.contenders import as_kind
from teicp_core.studies.comparison.merging import merge
from teicp_core.studies.comparison.progress import SharedProgress
from teicp_core.studies.multistart import Study
from teicp_core.studies.planes import Window, choose_plane
from teicp_core.tensors import Floats, as_real

START_T0 = Setting("Start t₀", "Every run starts from λ = t₀² − σ.", slider=(0.1, 3.0, 0.1))


class Sweep:
    """A study for each value. `shares[i, j]` is the share of the starts that reach `solutions[j]` at value i."""

    def __init__(
        self, setting: str, values: Floats, studies: list[Study], method: Method, origin: dict[str, Any]
    ) -> None:
        self.setting, self.values, self.studies = setting, values, studies
        self.problem, self.method, self.origin = studies[0].problem, method, origin
        self.solutions, places = merge([study.solutions for study in studies])
        self.shares = np.zeros((len(studies), len(self.solutions)))
        for row, study, own in zip(self.shares, studies, places, strict=True):
            np.add.at(row, own, [each.hits / len(study.starts) for each in study.solutions])

    @property
    def table(self) -> pd.DataFrame:
        """Shares are of all the starts, and iterations are those of the successful runs."""
        rows = []
        for value, study in zip(self.values, self.studies, strict=True):
            steps = study.outcomes.nit[study.labels >= 0]
            unsuitable = study.failures.get(Status.UNSUITABLE_START, 0) / len(study.starts)
            rows.append((value, study.success_rate, unsuitable, steps.mean() if len(steps) else math.nan))
        return pd.DataFrame(rows, columns=["value", "success", "unsuitable", "mean_iterations"])

    def __repr__(self) -> str:
        return self.table.rename(columns={"value": self.setting}).to_string(index=False)


def sweepable(problem: Problem, method: Method) -> dict[str, Setting]:
    """The numeric settings that have an effect here, with "t0" if the method uses it."""
    numeric = {
        name: setting
        for name, setting in settings_of(method).items()
        if not setting.choices and setting.kind in (int, float) and setting.applies(method, problem)
    }
    return numeric | ({"t0": START_T0} if method.uses_t0 else {})


def sweep(
    problem: Problem,
    setting: str,
    values: ArrayLike,
    *,
    method: Method | Iterating | None = None,
    t0: T0 = "auto",
    resolution: int = 96,
    corners: Sequence[Any] | None = None,
    starts: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Sweep:
    """Run the same starts at each value of a numeric setting, or of "t0".

    For n = 3, or with `corners`, the starts are the pixels of a map. Otherwise `starts` of them are drawn evenly
    on the simplex. Either way a solution's share is its basin's area.

    >>> from teicp_core import example
    >>> sweep(example("kofidis_regalia"), "tau", [0.5, 0.95], resolution=32).shares.shape
    (2, 5)
    """
    method = fitting_method(problem, method)
    if not (choices := sweepable(problem, method)):
        raise InputError(f"{method.label} has no numeric setting to sweep.")
    check_choice("With this method and problem, the setting to sweep", setting, choices)
    numbers = as_real(values, "values")
    if numbers.ndim != 1 or not 1 <= len(numbers) <= MAX_NAMES:
        raise InputError(f"values must be a list of 1 to {MAX_NAMES:,} numbers, but its shape is {numbers.shape}.")
    changes: list[dict[str, Any]] = [{setting: as_kind(choices[setting], value)} for value in numbers.tolist()]
    methods = [method if setting == "t0" else replace(method, **change) for change in changes]

    if problem.n == 3 or corners is not None:
        plane = choose_plane(problem, method, t0, corners)
        resolution = check_count("resolution", resolution, 2, MAX_RESOLUTION)
        rows, _ = pixel_starts(problem, method, plane, Window(), resolution)
        origin = {"resolution": resolution, **plane.arguments}
    else:
        rows = draw(problem, method, starts, seed, "simplex", t0)
        origin = {"starts": len(rows), "seed": int(seed), "t0": t0}
    check_runs(len(rows) * len(numbers))
    runner, bar = Runner(workers, executor, progress, cancel), SharedProgress(progress, len(rows) * len(numbers))
    studies = []
    for value, each in zip(numbers, methods, strict=True):
        own = np.column_stack([rows[:, :-1], np.full(len(rows), value)]) if setting == "t0" else rows
        studies.append(Study(problem, each, own, replace(runner, progress=bar.part(len(rows)))))
    return Sweep(setting, numbers, studies, method, origin)
