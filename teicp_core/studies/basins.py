"""The basin map: a study whose starts are pixels."""

from collections.abc import Sequence
from concurrent.futures import Executor
from threading import Event
from typing import Any

import numpy as np

from teicp_core.errors import InputError, check_count
from teicp_core.limits import MAX_RESOLUTION
from teicp_core.methods.method import Iterating, Method
from teicp_core.methods.starts import T0, check_size
from teicp_core.parallel.chunks import Progress, Runner
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.result import Call
from teicp_core.solutions.run import fitting_method
from teicp_core.studies.multistart import Study
from teicp_core.studies.planes import Plane, Window, choose_plane, image_height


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
    method = fitting_method(problem, method)
    plane = choose_plane(problem, method, t0, corners, t_max)
    resolution = check_count("resolution", resolution, 2, MAX_RESOLUTION)
    if np.shape(window) != (3,):
        raise InputError("window must be three numbers: left, bottom and width.")
    runner = Runner(workers, executor, progress, cancel)
    return BasinMap(problem, method, plane, Window(*window).checked(), resolution, runner)
