"""Beside what a researcher would use instead: verified solutions a second, on one core each, warm."""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import teicp_core as tc
from benchmarks.peers import dense, polsys
from benchmarks.timing import race
from teicp_core.methods.starts import draw

TABLE_6 = ((3, 100), (4, 50), (5, 20), (6, 10), (8, 5))


def row(
    work: str, peer: str, target: float, ours: Callable[[], int], theirs: Callable[[], int], more: str = ""
) -> None:
    our_rate, their_rate = race(ours, theirs)
    ratio = our_rate / their_rate if their_rate else np.inf
    verdict = "met" if ratio >= target else "MISSED"
    print(
        f"| {work} | {peer} | {our_rate:,.1f} | {their_rate:,.2f} | {ratio:,.1f} | {target:g}: {verdict}{more} |",
        flush=True,
    )


def against_hybr(work: str, target: float, problem: tc.Problem, starts: np.ndarray, method: object) -> None:
    def ours() -> int:
        return np.count_nonzero(tc.multistart(problem, starts, method=method, workers=1).labels >= 0)

    rivals = {name: partial(dense.hybr, problem.A, exact=name == "exact") for name in ("exact", "differences")}
    few = starts[: max(len(starts) // 5, 30)]
    # Differences cost n contractions where the exact Jacobian costs none, so only small n is worth the wait.
    rates = race(*(partial(rival, few) for rival in rivals.values())) if problem.n <= 20 else (1, 0)
    name = list(rivals)[int(np.argmax(rates))]
    row(work, f"hybr, {name}", target, ours, partial(rivals[name], starts))


def newton() -> None:
    method = tc.Newton()
    problem = tc.example("kofidis_regalia")
    against_hybr("Newton, Kofidis-Regalia, t0 = 1", 60, problem, draw(problem, method, 5000, 0, "simplex", 1.0), method)
    problem = tc.example("chen_qi_table2")
    against_hybr("Newton, Table 2", 10, problem, draw(problem, method, 2000, 0, "paper", "auto"), method)
    for n, count in ((10, 600), (20, 150)):
        problem = tc.generate("symmetric", 4, n)
        against_hybr(f"Newton, order 4, n = {n}", 3, problem, draw(problem, method, count, 0, "paper", "auto"), method)


def paths() -> None:
    for n, target, count in ((10, 10, 1000), (20, 20, 300), (40, 100, 150)):
        problem, method = tc.generate("symmetric", 4, n), tc.PathFollowing()
        starts = draw(problem, method, count, 0, "paper", "auto")
        against_hybr(f"Path following, order 4, n = {n}", target, problem, starts, method)


def spectra() -> None:
    for work, problem in (
        ("Table 2", tc.example("chen_qi_table2")),
        ("order 4, n = 6", tc.generate("symmetric", 4, 6)),
    ):
        found = tc.spectrum(problem)
        tolerance, theirs = polsys.loosest_that_loses_nothing(problem.A, len(found.solutions))
        lost = sum(all(np.abs(x - each.x).max() > 1e-6 for each in found.solutions) for x in theirs)
        more = f", {lost} of {len(theirs)} lost" + ", NOT complete" * (not found.complete)
        ours = partial(lambda A: len(tc.spectrum(tc.Problem(A), workers=1).solutions), problem.A)
        peer = partial(lambda A, tolerance: len(polsys.spectrum(A, tolerance)), problem.A, tolerance)
        row(f"Spectrum, {work}", f"pypolsys, {tolerance:g}", 10, ours, peer, more)


def largest_rows() -> None:
    method = tc.Newton(tol=1e-8, early_stop=False, rescale=False)

    def ours(A: np.ndarray) -> int:
        return tc.solve(tc.Problem(A, "h"), np.ones(len(A)), method=method).success

    for order, n in TABLE_6:
        A = np.random.default_rng(0).random((n,) * order)
        row(f"Table 6, ({order}, {n})", "NumPy", 1, partial(ours, A), partial(dense.newton_from_the_centre, A))


def main() -> None:
    print("BLAS:", ", ".join({f"{each['internal_api']} {each.get('architecture')}" for each in threadpool_info()}))
    print("| work | peer | ours | theirs | ratio | target |\n|---|---|---|---|---|---|")
    with threadpool_limits(1):
        for part in (newton, paths, spectra, largest_rows):
            part()
