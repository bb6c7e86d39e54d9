"""What λ's digits and a long tail cost, beside SciPy's eigsh, and what the error estimate adds to a study."""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

import teicp_core as tc
from benchmarks.timing import median_seconds
from teicp_core.solutions.refinement import eigenvalue_error


def fine_mesh(n: int) -> None:
    T = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    K, u = (T @ T).tocsc(), np.pi * np.arange(1, n + 1) / (n + 1)
    problem, start = tc.Problem(K, convention="A-lambdaB"), np.sin(u) + 0.3 * np.sin(3 * u)
    rivals = {
        "solve": lambda: tc.solve(problem, start).eigenvalue,
        "eigsh": lambda: scipy.sparse.linalg.eigsh(K, 1, sigma=0, v0=start)[0][0],
    }
    exact = (2 * np.sin(u[0] / 2)) ** 4
    for name, work in rivals.items():
        print(f"T², n = {n:,}, {name}: {median_seconds(work, 3):.3f} s, relative error {abs(work() / exact - 1):.0e}")


def tail(n: int) -> None:
    A = scipy.sparse.diags_array([np.ones(n - 1), np.append(5.0, np.ones(n - 1)), np.ones(n - 1)], offsets=[-1, 0, 1])
    problem, start = tc.Problem(A), np.where(np.arange(n) < 20, 0.25 ** np.arange(n).clip(max=20), 0.0)
    seconds, run = median_seconds(lambda: tc.solve(problem, start), 3), tc.solve(problem, start)
    print(f"A chain, n = {n:,}: {run.status} in {seconds:.3f} s, down to {run.x[run.x > 0].min():.0e}")


def share_of_a_study(kind: str, order: int, n: int) -> None:
    problem = tc.generate(kind, order, n).with_any_sign()
    solutions = tc.multistart(problem, 200, workers=1).solutions
    whole = median_seconds(lambda: tc.multistart(problem, 200, workers=1), 3)
    errors = median_seconds(lambda: [eigenvalue_error(problem, each.x, each.eigenvalue) for each in solutions], 3)
    print(f"200 starts, {kind} ({order}, {n}): the errors of {len(solutions)} solutions take {errors / whole:.0%}")


def main() -> None:
    fine_mesh(12_000)
    for n in (80, 100_000):
        tail(n)
    for case in (("symmetric", 4, 4), ("nonsymmetric", 3, 5), ("symmetric", 4, 12), ("nonsymmetric", 3, 20)):
        share_of_a_study(*case)
