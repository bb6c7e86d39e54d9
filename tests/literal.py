"""The paper's Algorithms 1 and 2, word for word in NumPy. Slow, and independent of the product."""

import itertools

import numpy as np


def semi_symmetric(A):
    orders = list(itertools.permutations(range(1, A.ndim)))
    return sum(A.transpose(0, *order) for order in orders) / len(orders)


def apply(T, x, times):
    for _ in range(times):
        T = T @ x
    return T


def b_and_jacobian(B, x, m):
    if isinstance(B, np.ndarray):
        return apply(B, x, m - 1), (m - 1) * apply(semi_symmetric(B), x, m - 2)
    if B == "h":
        return x ** (m - 1), np.diag((m - 1) * x ** (m - 2))
    r = np.linalg.norm(x)
    return r ** (m - 2) * x, r ** (m - 2) * np.eye(len(x)) + (m - 2) * r ** (m - 4) * np.outer(x, x)


def phi(a, b, ncp, tau):
    if ncp == "min":
        return a - np.maximum(a - b, 0)
    return tau * (a + b - np.hypot(a, b)) + (1 - tau) * np.maximum(a, 0) * np.maximum(b, 0)


def system(A, B, z, ncp="penalized_fb", tau=0.95, sigma=0.0, free=()):
    """H(z) and G, for a semi-symmetric A."""
    x, t, m, n = z[:-1], z[-1], A.ndim, len(A)
    tau = 1.0 if ncp == "fb" else tau
    Bx, JB = b_and_jacobian(B, x, m)
    F = (t**2 - sigma) * Bx - apply(A, x, m - 1)
    JF = np.column_stack([(t**2 - sigma) * JB - (m - 1) * apply(A, x, m - 2), 2 * t * Bx])
    S1, S2, S3, S4 = (x == 0) & (F == 0), (x == 0) & (F > 0), (x > 0) & (F == 0), (x > 0) & (F > 0)
    c = 1.0 * (S1 | S2 | S3)
    V, H = np.empty((n, n + 1)), np.append(phi(x, F, ncp, tau), x @ x - 1)
    for i, e in enumerate(np.eye(n, n + 1)):
        along, r = JF[i, :n] @ c, np.hypot(x[i], F[i])
        if i in free:
            V[i], H[i] = JF[i], F[i]
        elif ncp == "min":
            V[i] = e if x[i] <= F[i] else JF[i]
        elif S1[i]:
            V[i] = tau * (1 + c[i] / np.hypot(c[i], along)) * e + tau * (1 + along / np.hypot(c[i], along)) * JF[i]
        elif S3[i]:
            V[i] = (tau + (1 - tau) * x[i]) * JF[i] if along < 0 else tau * JF[i]
        elif S4[i]:
            V[i] = (tau * (1 - x[i] / r) + (1 - tau) * F[i]) * e + (tau * (1 - F[i] / r) + (1 - tau) * x[i]) * JF[i]
        else:
            V[i] = tau * (1 - x[i] / r) * e + tau * (1 - F[i] / r) * JF[i]
    return H, np.vstack([V, np.append(2 * x, 0)])


@np.errstate(over="ignore")
def newton(A, B, z, *, max_iter=1000, tol=1e-6, rho=1e-10, p=2.1, beta=1e-4, max_condition=1e10, **more):
    """Rows (z_k, |H(z_k)|, alpha_k, whether the step followed the gradient)."""
    A = semi_symmetric(A)
    backtrack, line_search, memory = (
        more.pop("backtrack", 0.5),
        more.pop("line_search", "armijo"),
        more.pop("memory", 10),
    )
    rows, merits = [], []
    for k in itertools.count():
        H, G = system(A, B, z, **more)
        merits.append(H @ H / 2)
        if np.linalg.norm(H) <= tol or k == max_iter or np.linalg.norm(H) >= 1e30:
            return [*rows, (z, np.linalg.norm(H), np.nan, False)]
        gradient = G.T @ H
        if not gradient.any():  # every later iterate is this one
            return [*rows, (z, np.linalg.norm(H), np.nan, True)]
        d = None if np.linalg.cond(G) >= max_condition else np.linalg.solve(G, -H)
        dropped = d is None or not gradient @ d <= -rho * np.linalg.norm(d) ** p
        d = -gradient if dropped else d
        alpha, reference = 1.0, max(merits[-memory:]) if line_search == "nonmonotone" else merits[-1]
        while line_search != "none":
            trial = system(A, B, z + alpha * d, **more)[0]
            if trial @ trial / 2 <= reference + beta * alpha * gradient @ d:
                break
            alpha *= backtrack
        rows.append((z, np.linalg.norm(H), alpha, dropped))
        z = z + alpha * d
    return rows


def violation(A, B, x, eigenvalue):
    """How far (λ, x) is from the definition of a Pareto eigenpair, in absolute terms."""
    w = eigenvalue * b_and_jacobian(B, x, A.ndim)[0] - apply(A, x, A.ndim - 1)
    return max(-x.min(), -w.min(), abs(x @ w), abs(x @ x - 1))
