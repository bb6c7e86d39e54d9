"""The basin map: a study whose starts are pixels."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import combinations
from threading import Event
from typing import Any

import numpy as np

from teicp_core.errors import InputError, check_count
from teicp_core.limits import MAX_RESOLUTION
from teicp_core.methods.method import Iterating, Method
from teicp_core.methods.newton import Newton
from teicp_core.methods.path_following import PathFollowing
from teicp_core.methods.starts import T0, check_size, draw, resolve_t0
from teicp_core.parallel.chunks import Progress, Runner
from teicp_core.parallel.notebook import shows_progress
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.problem.problem import check_problem
from teicp_core.result import Call
from teicp_core.solutions.distinct import lacking
from teicp_core.solutions.run import fitting_method
from teicp_core.solutions.solution import Solution
from teicp_core.studies.cost import step_seconds
from teicp_core.studies.multistart import Study
from teicp_core.studies.obstacles import evenly
from teicp_core.studies.planes import Plane, Window, choose_plane, image_height

SCOUTS = 32  # starts that look for a plane
QUICK_STEP = 1e-4  # seconds. If a step takes longer, the first plane is taken untried
CANDIDATES, GLIMPSE = 6, 7  # how many planes are tried, and on a map how many pixels wide
SCOUT_STEPS = 40  # most Newton runs that succeed take fewer, and those that fail take hundreds


class BasinMap(Study):
    """A study of the pixels inside the plane, row by row from the top. A solution's share is its basin's area."""

    _table_words = "Solutions on the map", "pixel"

    def __init__(
        self, problem: Problem, method: Method, plane: Plane, window: Window, resolution: int, runner: Runner
    ) -> None:
        self.plane, self.window, self.resolution = plane, window, resolution
        starts, self.inside = pixel_starts(problem, method, plane, window, resolution)
        super().__init__(
            problem, method, starts, runner, resolution=resolution, **plane.arguments, window=tuple(window)
        )

    @property
    def grid(self) -> np.ma.MaskedArray:
        """The labels as an image, masked outside the simplex."""
        return self.image_of(self.labels)

    def call(self) -> Call:
        return Call("basins", "basin_map", (self.problem,), self.origin | {"method": self.method})

    def image_of(self, values: np.ndarray) -> np.ma.MaskedArray:
        """Lay out one value a start as the image."""
        image = np.full(self.inside.shape, -128 if values.dtype.kind == "i" else 0, values.dtype)
        image[self.inside] = values
        return np.ma.MaskedArray(image, ~self.inside)


def pixel_starts(
    problem: Problem, method: Method, plane: Plane, window: Window, resolution: int
) -> tuple[Floats, np.ndarray]:
    """The starts of the pixels that lie in the plane, and an image of which those are."""
    rows, columns = np.indices((image_height(resolution), resolution))
    places = window.centres(resolution, rows, columns)
    inside = plane.contains(places)
    if not inside.any():
        raise InputError("The window lies outside the simplex.")
    check_size(problem, int(inside.sum()), "The number of pixels in the map")
    return plane.starts(problem, method, places[inside]), inside


def corners_through_solutions(problem: Problem, method: Method, t0: T0, **running: Any) -> tuple[Any, ...]:
    """Three solutions that seeded starts reach. Of a few such triangles, it is the one with the most varied map.

    Vertices stand in for solutions that are lacking.
    """
    scout, runner = scout_for(method), Runner(**running)
    solutions: list[Solution] = []
    # From large n on, Newton rarely finds a solution from afar, but it has a basin around those that a path leads to.
    for each in (scout, PathFollowing()):
        if len(solutions) < 3 and not each.objection(problem):
            study = Study(problem, each, draw(problem, each, SCOUTS, 0, "paper", resolve_t0(problem, t0)), runner)
            solutions += sorted(lacking(study.solutions, solutions), key=lambda solution: -solution.hits)
            if study.success_rate == 1:
                break
    found = [each.x for each in solutions[:CANDIDATES]]
    triangles: list[tuple[Floats, ...]] = [each for each in combinations(found, 3) if _is_wide(each)]
    triangles = triangles or [_completed(problem.n, found)]
    tried = evenly(np.arange(len(triangles)), CANDIDATES if step_seconds(problem, scout) < QUICK_STEP else 1)
    planes = [choose_plane(problem, method, t0, triangles[i]) for i in tried]

    def variety(plane: Plane) -> float:
        """The entropy of the outcomes, with all failures as one."""
        labels = BasinMap(problem, scout, plane, Window(), GLIMPSE, runner).labels
        shares = np.unique(labels.clip(-1), return_counts=True)[1] / len(labels)
        return float(-shares @ np.log(shares))

    return (max(planes, key=variety) if len(planes) > 1 else planes[0]).arguments["corners"]


def scout_for(method: Method) -> Method:
    return replace(method, max_iter=min(method.max_iter, SCOUT_STEPS)) if isinstance(method, Newton) else method


def _is_wide(points: Sequence[Floats]) -> bool:
    return np.linalg.matrix_rank(np.array(points), tol=0.05) == len(points)


def _completed(n: int, solutions: list[Floats]) -> tuple[Floats, ...]:
    """The vertices that lie farthest from the solutions open the widest triangle."""
    farthest = np.argsort(np.abs(np.reshape(solutions, (-1, n))).sum(axis=0), kind="stable")[:5]
    points: tuple[Floats, ...] = ()
    for point in [*solutions, *(1.0 * (np.arange(n) == i) for i in farthest)]:
        if len(points) < 3 and _is_wide((*points, point)):
            points += (point,)
    return points


@shows_progress
def basin_map(
    problem: Problem,
    *,
    resolution: int = 512,
    t0: T0 = "auto",
    method: Method | Iterating | None = None,
    corners: Sequence[Any] | None = None,
    t_max: float | None = None,
    window: tuple[float, float, float] = Window(),
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> BasinMap:
    """Run from every pixel of the simplex, `resolution` pixels wide.

    t0 is a number, or None to follow x0. By default it is 1, or `problem.t_unit` for a tensor of extreme size.
    For n > 3 the map is the triangle between three `corners`, each an index, a point or a solution. For n = 2 it
    is the plane of x0 and 0 < t0 ≤ `t_max`. `window` is (left, bottom, width) on a triangle of side 1.

    >>> basins = basin_map(Problem(np.ones((3, 3))), resolution=16)
    >>> basins.grid.shape, len(basins.solutions)
    ((14, 16), 1)
    """
    check_problem(problem, "A map")
    method = fitting_method(problem, method)
    plane = choose_plane(problem, method, t0, corners, t_max)
    resolution = check_count("resolution", resolution, 2, MAX_RESOLUTION)
    if np.shape(window) != (3,):
        raise InputError("window must be three numbers: left, bottom and width.")
    runner = Runner(workers, executor, progress, cancel)
    return BasinMap(problem, method, plane, Window(*window).checked(), resolution, runner)
