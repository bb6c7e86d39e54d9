"""The paper's equations in NumPy, with every contraction in BLAS and none done twice."""

import math

import numpy as np
from scipy.optimize import root

TAU = 0.95


def phi(x: np.ndarray, F: np.ndarray) -> np.ndarray:
    return TAU * (x + F - np.hypot(x, F)) + (1 - TAU) * np.maximum(x, 0) * np.maximum(F, 0)


def fill_G(G: np.ndarray, x: np.ndarray, F: np.ndarray, slopes: np.ndarray, by_t: np.ndarray) -> np.ndarray:
    length, inside = np.hypot(x, F) + 1e-300, (1 - TAU) * ((x > 0) & (F > 0))
    by_x, by_F = TAU * (1 - x / length) + inside * F, TAU * (1 - F / length) + inside * x
    G[:-1, :-1] = by_F[:, None] * slopes
    G.flat[: -len(G) : len(G) + 1] += by_x
    G[:-1, -1], G[-1, :-1] = by_F * by_t, 2 * x
    return G


def is_solution(x: np.ndarray, F: np.ndarray, eigenvalue: float, tolerance: float) -> bool:
    return eigenvalue > 1e-6 and abs(x @ x - 1) <= tolerance and np.abs(np.minimum(x, F)).max() <= tolerance


def hybr(A: np.ndarray, starts: np.ndarray, *, exact: bool) -> int:
    """How many starts SciPy solves, for a symmetric A and B = z. Its answers pass at 1e-6, and ours at 1e-10."""
    n, m, solved = len(A), A.ndim, 0
    flat, eye, G, last = A.reshape(-1, n), np.eye(n), np.zeros((n + 1, n + 1)), {}

    def H(z: np.ndarray) -> np.ndarray:
        x, matrix = z[:n], flat
        for _ in range(m - 2):
            matrix = matrix.dot(x).reshape(-1, n)
        square, values = x.dot(x), np.empty(n + 1)
        stretch = square ** (m / 2 - 1)
        F = (z[n] * z[n] * stretch) * x - matrix.dot(x)
        values[:n], values[n] = phi(x, F), square - 1
        last.update(at=z.tobytes(), parts=(F, matrix, square, stretch))
        return values

    def jacobian(z: np.ndarray) -> np.ndarray:
        if last["at"] != z.tobytes():
            H(z)
        x, t, (F, matrix, square, stretch) = z[:n], z[n], last["parts"]
        slopes = t * t * stretch * (eye + (m - 2) / square * x[:, None] * x) - (m - 1) * matrix
        return fill_G(G, x, F, slopes, 2 * t * stretch * x)

    with np.errstate(all="ignore"):
        for start in starts:
            found = root(H, start, jac=jacobian if exact else None, method="hybr", tol=1e-7)
            solved += found.x[n] ** 2 > 1e-5 and np.abs(found.fun).max() <= 1e-6
    return solved


def contract(A: np.ndarray, x: np.ndarray) -> list[np.ndarray]:
    """A, A x, ..., A x^(m-1), each contracted over its last index."""
    stages = [A]
    for _ in range(A.ndim - 1):
        stages.append(stages[-1].reshape(-1, len(x)) @ x)
    return stages


def slopes_of(stages: list[np.ndarray], x: np.ndarray) -> np.ndarray:
    """The Jacobian of A x^(m-1) for any A, by one more pass over each stage."""
    n, weights, total = len(x), np.ones(1), 0.0
    for stage in stages[-2::-1]:
        total = total + weights @ stage.reshape(n, -1, n)
        weights = np.multiply.outer(weights, x).ravel() if stage is not stages[0] else weights
    return total


def newton_from_the_centre(A: np.ndarray, tol: float = 1e-8) -> int:
    """Algorithm 2 for B = h, as in Table 6. It reads the array in place, and neither checks nor polishes it."""
    n, m = len(A), A.ndim
    x, G = np.full(n, n**-0.5), np.zeros((n + 1, n + 1))
    stages = contract(A, x)

    def system(x: np.ndarray, t: float) -> tuple[np.ndarray, np.ndarray]:
        F = t * t * x ** (m - 1) - stages[-1]
        return F, np.append(phi(x, F), x @ x - 1)

    t = math.sqrt(x @ stages[-1] / (x**m).sum())
    F, H = system(x, t)
    for _ in range(100):
        if np.linalg.norm(H) <= tol:
            break
        slopes = np.diag(t * t * (m - 1) * x ** (m - 2)) - slopes_of(stages, x)
        gradient = fill_G(G, x, F, slopes, 2 * t * x ** (m - 1)).T @ H
        d, alpha, merit = np.linalg.solve(G, -H), 1.0, H @ H / 2
        if not gradient @ d <= -1e-10 * np.linalg.norm(d) ** 2.1:
            d = -gradient
        while alpha > 1e-16:
            stages = contract(A, x + alpha * d[:n])
            F, H = system(x + alpha * d[:n], t + alpha * d[n])
            if merit + 1e-4 * alpha * gradient @ d >= H @ H / 2:
                break
            alpha /= 2
        x, t = x + alpha * d[:n], t + alpha * d[n]
    return is_solution(x, F, t * t, 1e-6)
