"""The plane of starts that a map shows, and the window on it. A whole plane is 1 wide and HEIGHT high."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from teicp_core import text
from teicp_core.errors import InputError, check_count, check_number
from teicp_core.methods.method import Method
from teicp_core.methods.starts import T0, resolve_t0, with_t0
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.solutions.polish import VERIFIED, polish
from teicp_core.solutions.solution import Solution

HEIGHT = math.sqrt(3) / 2
VERTICES = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, HEIGHT]])
NARROWEST_WINDOW = 1e-12  # below this, neighbouring pixels are the same start
OFF_PLANE = 2e-3  # about a pixel


class Window(NamedTuple):
    """A part of the plane, with the proportions of the whole."""

    left: float = 0.0
    bottom: float = 0.0
    width: float = 1.0

    def checked(self) -> "Window":
        return Window(
            check_number("The window's left", self.left, -1, 1, closed="[]"),
            check_number("The window's bottom", self.bottom, -1, 1, closed="[]"),
            check_number("The window's width", self.width, NARROWEST_WINDOW, 1, closed="[]"),
        )

    def centres(self, resolution: int, rows: np.ndarray, columns: np.ndarray) -> Floats:
        """Where these pixels are. Row 0 is at the top."""
        u = self.left + self.width * ((columns + 0.5) / resolution)
        v = self.bottom + self.width * HEIGHT * (1 - (rows + 0.5) / image_height(resolution))
        return np.stack([u, v], axis=-1)

    def fractions(self, places: Floats) -> Floats:
        """Places as shares of the window's width and height, from its top left."""
        across = (places[..., 0] - self.left) / self.width
        return np.stack([across, 1 - (places[..., 1] - self.bottom) / (self.width * HEIGHT)], axis=-1)

    def zoomed(self, left: float, top: float, right: float, bottom: float) -> "Window":
        """The window around a box, whose sides are given as `fractions`, kept within the whole plane."""
        width = min(max(self.width * max(right - left, bottom - top), NARROWEST_WINDOW), 1.0)
        u = self.left + self.width * (left + right) / 2
        v = self.bottom + self.width * HEIGHT * (1 - (top + bottom) / 2)
        corner = np.clip([u - width / 2, v - width * HEIGHT / 2], 0, [1 - width, (1 - width) * HEIGHT])
        return Window(float(corner[0]), float(corner[1]), width)


def image_height(resolution: int) -> int:
    return round(resolution * HEIGHT)


@dataclass(frozen=True)
class Triangle:
    """The starts x0 between three corners (left, right, top), with one rule for t0."""

    corners: tuple[tuple[float, ...], ...]
    t0: float | None

    @property
    def outline(self) -> Floats:
        return VERTICES

    @property
    def arguments(self) -> dict[str, Any]:
        """Those by which `basin_map` makes this plane."""
        corners = tuple(corner.index(1.0) if _is_vertex(corner) else corner for corner in self.corners)
        return {"t0": self.t0, "corners": corners}

    @property
    def corner_names(self) -> list[str]:
        """eᵢ for a vertex of the simplex, and P, Q or R for any other point."""
        return [
            text.subscript("e", corner.index(1.0) + 1) if _is_vertex(corner) else letter
            for corner, letter in zip(self.corners, "PQR", strict=True)
        ]

    def solved_corners(self, problem: Problem) -> list[str]:
        """For each corner its λ in words if it is a solution, and otherwise nothing."""
        return [_solved_corner(problem, corner / np.linalg.norm(corner)) for corner in np.array(self.corners)]

    def contains(self, places: Floats) -> np.ndarray:
        return self._weights(places).min(axis=-1) >= 0

    def starts(self, problem: Problem, method: Method, places: Floats) -> Floats:
        weights, corners = self._weights(places), np.array(self.corners)
        points = sum(weights[:, [k]] * corners[k] for k in range(3))
        return with_t0(problem, method, np.asarray(points), self.t0)

    def locate(self, x: Floats, t: Floats) -> tuple[Floats, np.ndarray]:
        """Each row's place, by projection (NaN if it has none), and whether it truly lies in the triangle."""
        corners = np.array(self.corners)
        with np.errstate(all="ignore"):
            weights = x @ np.linalg.pinv(corners)
            totals = weights.sum(axis=1, keepdims=True)
            missed = np.abs(x - weights @ corners).max(axis=1) / np.abs(x).max(axis=1)
            weights = np.where(totals > 1e-9, weights / totals, np.nan)
            return weights @ VERTICES, (missed <= OFF_PLANE) & (weights.min(axis=1) >= -OFF_PLANE)

    def describe(self, method: Method, problem: Problem | None = None) -> str:
        """Which slice of all starts this is. Given the problem, it names the corners that are solutions."""
        t0 = "t₀ follows x₀" if self.t0 is None else f"t₀ = {text.number(self.t0)}"
        t0 += f" ({method.eigenvalue_from_t(problem)})" if problem and problem.sign < 0 and self.t0 is not None else ""
        names, n = ", ".join(self.corner_names), len(self.corners[0])
        if problem and not all(map(_is_vertex, self.corners)) and any(solved := self.solved_corners(problem)):
            own = [name for name, words in zip(self.corner_names, solved, strict=True) if words]
            values = ", ".join(filter(None, solved)).replace(", λ = ", ", ")
            through = f"{'solutions' if len(own) > 1 else 'the solution'} {', '.join(own)} ({values})"
            where = f"plane through {' and '.join([through, *(each for each in self.corner_names if each not in own)])}"
        elif not all(map(_is_vertex, self.corners)):
            where = f"the triangle {names}"
        elif n > 3:
            others = [text.subscript("x", i + 1) for i in range(n) if not any(each[i] for each in self.corners)]
            where = f"the face {' = '.join(others)} = 0" if n <= 6 else f"the face {names}, where every other xᵢ is 0"
        else:
            where = ""
        return " · ".join(filter(None, [where, t0 * method.uses_t0]))

    @staticmethod
    def _weights(places: Floats) -> Floats:
        top = places[..., 1] / HEIGHT
        right = places[..., 0] - top / 2
        return np.stack([1 - right - top, right, top], axis=-1)


@dataclass(frozen=True)
class Strip:
    """For n = 2: x0 goes from e1 to e2 across, and t0 from 0 to `t_max` upwards."""

    t_max: float

    @property
    def outline(self) -> Floats:
        return np.array([[0.0, 0.0], [1.0, 0.0], [1.0, HEIGHT], [0.0, HEIGHT]])

    @property
    def arguments(self) -> dict[str, Any]:
        return {"t_max": self.t_max}

    @property
    def corner_names(self) -> list[str]:
        return ["e₁", "e₂", "", ""]

    def contains(self, places: Floats) -> np.ndarray:
        return (places[..., 0] >= 0) & (places[..., 0] <= 1) & (places[..., 1] > 0)

    def starts(self, problem: Problem, method: Method, places: Floats) -> Floats:
        starts = with_t0(problem, method, np.column_stack([1 - places[:, 0], places[:, 0]]), 0.0)
        starts[:, -1] = self.t_max * places[:, 1] / HEIGHT
        return starts

    def locate(self, x: Floats, t: Floats) -> tuple[Floats, np.ndarray]:
        with np.errstate(all="ignore"):
            totals = x.sum(axis=1)
            across = np.where(totals > 1e-9, x[:, 1] / totals, np.nan)
            places = np.column_stack([across, HEIGHT * np.abs(t) / self.t_max])
            return places, (np.abs(across - 0.5) <= 0.5 + OFF_PLANE) & (places[:, 1] <= HEIGHT + OFF_PLANE)

    def describe(self, method: Method, problem: Problem | None = None) -> str:
        from_t = f" ({method.eigenvalue_from_t(problem)})" if problem and problem.sign < 0 else ""
        return (
            f"x₀ across, t₀ upwards{from_t}"
            if method.uses_t0
            else "x₀ across. This method has no t₀, so a run is drawn upwards, step by step"
        )


Plane = Triangle | Strip


def choose_plane(
    problem: Problem, method: Method, t0: T0, corners: Sequence[Any] | None = None, t_max: float | None = None
) -> Plane:
    if problem.n == 1:
        raise InputError("With n = 1 the simplex is the single point x = (1), so there is no map.")
    if problem.n == 2:
        if corners is not None:
            raise InputError("With n = 2 the map is the plane of x0 and t0, so it takes no corners.")
        return Strip(_covering_t(problem, method) if t_max is None else check_number("t_max", t_max, 0))
    corners = (0, 1, 2) if corners is None else corners
    if not hasattr(corners, "__len__") or len(corners) != 3:
        raise InputError("corners must be three indices or points.")
    points = np.array([_corner(problem, corner) for corner in corners])
    if np.linalg.matrix_rank(points, tol=1e-9) < 3:
        raise InputError("The three corners lie on one line, so they span no triangle.")
    return Triangle(tuple(map(tuple, points.tolist())), resolve_t0(problem, t0))


def _corner(problem: Problem, corner: Any) -> Floats:
    if isinstance(corner, Integral):
        return 1.0 * (np.arange(problem.n) == check_count("A corner's index", corner, 0, problem.n - 1))
    point = problem.as_point(getattr(corner, "x", corner), "A corner")
    if not point.any():
        raise InputError("A corner is zero, which is no start.")
    largest = np.abs(point).max()
    if largest <= 1 and abs(np.abs(point).sum() - 1) <= 1e-14:
        return point  # a plane's own corners give it again, to the bit
    return point / largest / np.abs(point / largest).sum()


def _solved_corner(problem: Problem, x: Floats) -> str:
    if problem.backward_error(x, eigenvalue := problem.rayleigh(x)) > 1e-9:  # a link rounds its corners
        return ""
    end = polish(problem, x[None], np.array([eigenvalue]))
    if end.residual[0] > VERIFIED or np.abs(np.abs(end.x[0]) - np.abs(x)).max() > 1e-6:
        return ""
    return f"λ = {Solution.of(problem, end.x[0], end.eigenvalue[0]).eigenvalue_text()}"


def _is_vertex(corner: tuple[float, ...]) -> bool:
    return 1.0 in corner and np.count_nonzero(corner) == 1


def _covering_t(problem: Problem, method: Method) -> float:
    """A round t0 well above every solution's t."""
    across = np.linspace(0, 1, 65)
    highest = with_t0(problem, method, np.column_stack([1 - across, across]), None)[:, -1].max()
    return float(f"{max(2 * highest, problem.t_unit):.2g}")
