"""Follow a curve by pseudo-arclength for as long as its points are solutions, and solve for the events on the way."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from teicp_core.problem.arrays import Floats
from teicp_core.problem.polynomial import ROUNDING
from teicp_core.spectra.supports import Support
from teicp_core.studies.branches.curves import Curves, Point
from teicp_core.studies.branches.series import Series

LONGEST_STEP, FIRST_STEP, SHORTEST_STEP = 0.055, 0.01, 1e-9
STRAIGHT = 0.985  # the cosine of the largest turn in one step
MOST_STEPS = 5000
TOGETHER = 1e-6  # events this close along a curve are one
FLAT = 1e-10  # a slope or a ν this small has no sign
SINGULAR = 1e-11  # nor has the determinant of a matrix whose condition number is past the reciprocal
VANISHING = 1e-3  # where a curve can be followed no further, entries this small may be on their way to 0
ENDINGS = ("edge", "support", "lost", "loop")


class Mark(NamedTuple):
    """A point of an arc. Its `kind` is that of an event there, one of the ENDINGS, or empty."""

    point: Point
    kind: str = ""
    indices: tuple[int, ...] = ()  # whose x and w are both 0 there


class Arc(NamedTuple):
    curves: Curves
    marks: list[Mark]


class Follower:
    """Keeps the arcs of one interval of s. Each seed brings its arc, and all that can be reached from its events.

    `landmarks` are the points (y, σ) at which events can happen. It `is_wary` if there may be others.
    """

    def __init__(
        self, series: Series, landmarks: list[Floats], is_wary: bool, check_cancel: Callable[[], None]
    ) -> None:
        self.check_cancel, self.curves_on = check_cancel, cache(partial(Curves, series))
        self.problem = series.problem
        self.arcs: list[Arc] = []
        self.overshoot = TOGETHER if is_wary else 2e-3  # past the place where a falling margin is due to reach 0
        self.landmarks = np.empty((0, self.problem.n + 1))
        for each in landmarks:
            if np.abs(self.landmarks - each).max(axis=1).min(initial=1.0) > 10 * SHORTEST_STEP:
                self.landmarks = np.vstack([self.landmarks, each])

    def sow(self, support: Support, x: Floats, eigenvalue: float, share: float) -> None:
        """Follow this solution, if it is new. A singular one cannot be followed, and makes an arc of one point."""
        curves = self.curves_on(support)
        u = curves.place(x, eigenvalue, share)
        direction, (_, jacobian, w, has_sign) = curves.null_space(u, 1)[0], curves.linearise(u)
        start = curves.correct(u, direction, 1e-6)
        if not (start and _orientation(start)):
            self.arcs.append(Arc(curves, [Mark(Point(u, direction, w, has_sign, jacobian), "lost")]))
            return
        seeds = [(curves, start)]
        while seeds:
            curves, start = seeds.pop()
            known = [arc for arc in self.arcs if arc.curves is curves]
            if any(self._passes(arc, start) for arc in known):
                continue
            # A seed that is nearly singular is known to few digits, and may not be seen to lie on its arc.
            new = self._both_ways(curves, start)
            clearest = max((mark.point for mark in new.marks), key=lambda point: abs(_orientation(point)))
            if not any(self._passes(arc, clearest) for arc in known):
                self.arcs.append(new)
                seeds += [seed for mark in new.marks for seed in self._seeds_beside(curves, mark)]

    def _both_ways(self, curves: Curves, start: Point) -> Arc:
        ahead = self._follow(curves, start)
        if ahead[-1].kind == "loop":
            return Arc(curves, [Mark(start, "loop"), *ahead])
        behind = [mark._replace(point=_reversed(mark.point)) for mark in self._follow(curves, _reversed(start))]
        return Arc(curves, [*behind[::-1], Mark(start), *ahead])

    def _follow(self, curves: Curves, start: Point) -> list[Mark]:
        """The marks after `start`. The last is one of the ENDINGS."""
        marks: list[Mark] = []
        here, step = start, min(FIRST_STEP, self._room(curves, start))
        while step > SHORTEST_STEP and len(marks) < MOST_STEPS:
            self.check_cancel()
            there = curves.correct(here.u + step * here.tangent, here.tangent, 0.1 * step)
            if there is None or there.tangent @ here.tangent < STRAIGHT:
                step /= 2
                continue
            home = self._meeting(curves, here, there, start) if marks else None
            found = self._events(curves, here, home or there)
            if found is None:
                step /= 2
                continue
            marks += found
            if found and found[-1].kind in ENDINGS:
                return marks
            marks.append(Mark(home, "loop") if home else Mark(there))
            if home:
                return marks
            # A margin that is falling is approached with care, or it could dip below 0 and return within one step.
            before, after = curves.margins(here)[:-2], curves.margins(there)[:-2]
            steps_left = np.min(after[after < before] / (before - after)[after < before], initial=np.inf)
            growth = 1.6 if there.tangent @ here.tangent > 0.997 else 1.0
            here, step = there, min(growth * step, self._room(curves, there), 0.7 * steps_left * step + self.overshoot)
        vanishing = curves.rows[curves.signed][here.u[curves.signed] < VANISHING]
        return [*marks[:-1], Mark(here, "support" if vanishing.size else "lost", tuple(vanishing.tolist()))]

    def _room(self, curves: Curves, point: Point) -> float:
        """The longest step from there. It cannot pass two landmarks, whose changes of sign might cancel."""
        place = np.zeros(self.problem.n + 1)
        place[curves.rows], place[-1] = point.u[:-2], point.u[-1]
        distances = np.sort(np.linalg.norm(self.landmarks - place, axis=1))
        pace = min(float(np.linalg.norm(np.delete(point.tangent, -2))) + 0.2, 1.0)  # in (y, σ), even if it turns
        return min(LONGEST_STEP, 0.7 * distances[1] / pace) if len(distances) > 1 else LONGEST_STEP

    def _events(self, curves: Curves, a: Point, b: Point) -> list[Mark] | None:
        """Those between two points, in order and up to an ending. None if the step must be shorter to tell."""
        indices, ended = curves.margin_indices, curves.margins(b) < 0
        tests: list[tuple[str, tuple[int, ...], Callable[[Point], float]]] = [
            ("support" if k < len(indices) else "edge", tuple(indices[k : k + 1]), partial(_margin, curves, k))
            for k in np.flatnonzero(ended).tolist()
        ]
        # Where wᵢ is 0 all along, a curve with xᵢ > 0 can branch off, and shows in the Jacobian on the larger support.
        idle = tuple(i for i in curves.outside.tolist() if not (a.has_sign[i] or b.has_sign[i]))
        signed: list[tuple[str, tuple[int, ...], Callable[[Point], float]]] = [
            ("branch", (), _orientation),
            ("fold", (), lambda point: point.tangent[-1]),
            ("zero", (), lambda point: point.u[-2]),
            *([("branch", idle, partial(self._wider_orientation, curves, idle))] if idle else []),
        ]
        for kind, own, test in signed:
            before, after = test(a), test(b)
            if before * after < 0 and max(abs(before), abs(after)) > FLAT:
                tests.append((kind, own, partial(_signed, test, before)))
        marks = []
        for kind, own, test in tests:
            if (point := crossing(curves, a, b, test, 1e-11)) is None:
                return None
            if not ended[-2:].any() and not -SHORTEST_STEP < point.u[-1] < 1 + SHORTEST_STEP:
                return None  # it left the range, turned and came back
            mark = Mark(point, kind, own)
            if not (kind == "branch" and own) or any(self._seeds_beside(curves, mark)):  # or it leaves the cone
                marks.append(mark)
        # A curve that branches off often turns there too, and that fold is known to few digits.
        singular = [mark.point.u for mark in marks if mark.kind == "branch"]
        return _in_order(
            [m for m in marks if m.kind != "fold" or all(np.abs(m.point.u - u).max() > 1e-4 for u in singular)], a
        )

    def _wider_orientation(self, curves: Curves, indices: tuple[int, ...], point: Point) -> float:
        wider, u, tangent = self._moved(curves, {*curves.support, *indices}, point.u, point.tangent)
        return _orientation(point._replace(tangent=tangent, jacobian=wider.linearise(u)[1]))

    def _moved(self, curves: Curves, support: set[int], u: Floats, tangent: Floats) -> tuple[Curves, Floats, Floats]:
        """The same point and direction on another support."""
        other, full = self.curves_on(tuple(sorted(support))), np.zeros((2, curves.n + 2))
        full[:, [*curves.support, -2, -1]] = u, tangent
        u, tangent = full[:, [*other.support, -2, -1]]
        return other, u, tangent

    def _seeds_beside(self, curves: Curves, mark: Mark) -> Iterator[tuple[Curves, Point]]:
        """Solutions just off an event, on the curves that meet this one there."""
        if mark.kind not in ("support", "branch"):
            return
        for changed in sorted({mark.indices, *zip(mark.indices)}):
            if not (support := set(curves.support) ^ set(changed)):
                continue
            other, u, tangent = self._moved(curves, support, mark.point.u, mark.point.tangent)
            first, direction = other.null_space(u, 2)
            if mark.kind == "branch":  # of the two directions that keep the equations, the one across this curve
                direction = (first @ tangent) * direction - (direction @ tangent) * first
            longest = min(1e-3, self._room(curves, mark.point))
            for sign in (1, -1):
                steps = (longest, longest / 100)
                tries = (other.correct(u + sign * step * direction, direction, 30 * step) for step in steps)
                if seed := next((each for each in tries if each and _is_inside(other, each)), None):
                    yield other, seed

    def _passes(self, arc: Arc, point: Point) -> bool:
        distances = np.linalg.norm(np.abs([mark.point.u for mark in arc.marks]) - np.abs(point.u), axis=1)
        near = (pair for pair, gap in zip(pairwise(arc.marks), distances, strict=False) if gap < 2 * LONGEST_STEP)
        return any(self._meeting(arc.curves, a.point, b.point, point) for a, b in near)

    def _meeting(self, curves: Curves, a: Point, b: Point, point: Point) -> Point | None:
        """The point, or its mirror image if that is the same solution, where it lies on the curve from a to b."""
        # At an odd order, −x has the same w and the opposite λ. At an even one, it has the same λ and the opposite w.
        stays_zero = max(abs(point.u[-2]), abs(point.tangent[-2])) <= FLAT
        has_image = not curves.signed.size and (stays_zero if self.problem.order % 2 else not point.has_sign.any())
        chord = b.u - a.u
        for sign in (1, -1)[: 1 + has_image]:
            u = np.append(sign * point.u[:-2], point.u[-2:])
            t = float((u - a.u) @ chord / (chord @ chord + 1e-300))
            if -1e-6 <= t <= 1 + 1e-6 and np.linalg.norm(a.u + t * chord - u) <= 0.1 * np.linalg.norm(chord):
                near = curves.between(a, b, t)
                found = near and curves.correct(near.u + (u - near.u) @ near.tangent * near.tangent, near.tangent, 1.0)
                if found and np.abs(found.u - u).max() < 1e-8:
                    return found
        return None


def crossing(curves: Curves, a: Point, b: Point, test: Callable[[Point], float], width: float) -> Point | None:
    """Where `test` turns negative, by bisection along the curve. None if no smooth curve is seen to join a and b."""
    while (length := np.linalg.norm(b.u - a.u)) > width:
        if (middle := curves.between(a, b, 0.47)) is None:  # off centre, since a singular point often lies there
            if length > 10 * TOGETHER:
                return None
            break
        a, b = (a, middle) if test(middle) < 0 else (middle, b)
    before, after = max(test(a), 0.0), test(b)
    return a._replace(u=a.u + before / (before - after) * (b.u - a.u))


def _margin(curves: Curves, k: int, point: Point) -> float:
    return curves.margins(point, with_noise=True)[k]


def _signed(test: Callable[[Point], float], at_first: float, point: Point) -> float:
    return test(point) if at_first > 0 else -test(point)


def _orientation(point: Point) -> float:
    """It changes sign where two curves cross, and is about the distance from there. It is 0 if it cannot be known."""
    matrix = np.vstack([point.jacobian, point.tangent])
    least = np.linalg.svd(matrix, compute_uv=False)[-1]
    return float(np.linalg.slogdet(matrix).sign * least) if least > SINGULAR else 0.0


def _is_inside(curves: Curves, point: Point) -> bool:
    """Whether it is a regular solution, whose signed entries are positive by more than their error."""
    strength = abs(_orientation(point))
    return bool(strength and curves.margins(point).min() >= 0 and (point.u[curves.signed] * strength > ROUNDING).all())


def _reversed(point: Point) -> Point:
    return point._replace(tangent=-point.tangent)


def _in_order(marks: list[Mark], start: Point) -> list[Mark]:
    """Up to the first ending. Of several events at one place the weightiest stands, and a zero beside it."""
    places = [float((mark.point.u - start.u) @ start.tangent) for mark in marks]
    waiting, kept = sorted(zip(places, marks, strict=True), key=lambda each: each[0]), []
    while waiting:
        together = [mark for place, mark in waiting if place <= waiting[0][0] + TOGETHER]
        waiting = waiting[len(together) :]
        kept += [mark for mark in together if mark.kind == "zero"]
        for kind in ("edge", "support", "branch", "fold"):
            if own := [mark for mark in together if mark.kind == kind]:
                kept.append(own[0]._replace(indices=tuple(sorted({i for mark in own for i in mark.indices}))))
                if kind in ENDINGS:
                    return kept
                break
    return kept
