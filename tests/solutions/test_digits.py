"""λ's error, against eigenvalues in exact or in 300-bit arithmetic."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

import flint
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import teicp_core as tc
from teicp_core import text
from teicp_core.problem.arrays import symmetrize

EPS = np.finfo(float).eps


def true_error(problem, found):
    """Newton's method on the face, with 300 bits."""
    face = np.flatnonzero((found.x != 0) | problem.free_mask).tolist()
    size, degree = len(face), problem.order - 1
    with flint.ctx.workprec(300):

        def apply(tensor, x):
            indices = list(product(range(size), repeat=degree))
            monomials = [np.prod([x[j] for j in each]) for each in indices]
            rows = tensor[np.ix_(*[face] * problem.order)].reshape(size, -1).tolist()
            return [sum(a * b for a, b in zip(row, monomials, strict=True)) for row in rows]

        def equations(z):
            x, square = z[:-1], sum(each * each for each in z[:-1])
            identities = {"z": [square.sqrt() ** (degree - 1) * each for each in x], "h": [each**degree for each in x]}
            bx = identities.get(problem.b_kind) or apply(problem.B, x)
            return np.array([*(z[-1] * b - a for a, b in zip(apply(problem.A, x), bx, strict=True)), square - 1])

        z, h = np.array([flint.arb(each) for each in (*found.x[face].tolist(), found.eigenvalue)]), flint.arb(2) ** -150
        for _ in range(7):
            values = equations(z)
            slopes = flint.arb_mat(
                [list((equations(z + h * unit) - values) / h) for unit in np.eye(size + 1, dtype=int).astype(object)]
            )
            step = slopes.transpose().mid().solve(flint.arb_mat([[each] for each in values]), algorithm="approx")
            z = np.array([(each - move).mid() for each, move in zip(z, step.entries(), strict=True)])
        return abs(float(z[-1] - found.eigenvalue))


def ordinary_problem(seed):
    rng = np.random.default_rng(seed)
    order, n = [(2, 5), (3, 3), (4, 3), (2, 3)][seed % 4]
    A = rng.normal(size=(n,) * order)
    B = ["z", "h", rng.uniform(0.1, 1, A.shape)][seed % 3]
    if seed % 5 < 2:
        A, B = symmetrize(A), B if isinstance(B, str) else symmetrize(B)
    return tc.Problem(
        A * 10.0 ** rng.integers(-9, 9), B, convention=["lambdaB-A", "A-lambdaB"][seed % 2], any_sign=True
    )


@pytest.mark.parametrize("seed", range(24))
def test_on_ordinary_problems_the_estimate_holds_and_is_tight(seed):
    problem = ordinary_problem(seed)
    study = tc.multistart(problem, 20, seed=seed)
    runs = [study.run(i) for i in np.flatnonzero(study.labels >= 0)[:3]]
    found = [*tc.spectrum(problem).solutions, *study.solutions, *runs]
    assert found
    for each in found:
        error = true_error(problem, each)
        assert error <= each.eigenvalue_error <= 1000 * max(error, EPS / 2 * abs(each.eigenvalue))


@pytest.mark.parametrize("power", range(2, 17))
@pytest.mark.parametrize("is_symmetric", [True, False])
def test_the_estimate_holds_up_to_a_condition_of_1e16(power, is_symmetric):
    rng = np.random.default_rng(power)
    x = rng.uniform(0.5, 1, 5)
    basis = np.column_stack([x, rng.normal(size=(5, 4))])
    basis = np.linalg.qr(basis)[0] if is_symmetric else basis
    A = basis @ np.diag(np.geomspace(1, 10.0**power, 5)) @ np.linalg.inv(basis)
    problem = tc.Problem((A + A.T) / 2 if is_symmetric else A, convention="A-lambdaB")
    run = tc.solve(problem, x)
    assert run.success
    for each in (run, *tc.multistart(problem, [run.start]).solutions):
        assert true_error(problem, each) <= each.eigenvalue_error
        assert each.eigenvalue_error <= 1e-12 or power > 14


@pytest.mark.parametrize("stiffness", [1e6, 1e9, 1e12, 1e15])
def test_the_soft_eigenvalue_beside_a_stiff_spring_has_all_its_digits(stiffness):
    problem = tc.Problem([[stiffness + 1, -stiffness], [-stiffness, stiffness + 1]])
    run = tc.solve(problem, [1, 1])
    assert run.success
    for each in (run, tc.spectrum(problem).solutions[0]):
        assert abs(each.eigenvalue - 1) <= each.eigenvalue_error < 1e-14


def beam(n):
    """K = T², and the angles of its lowest mode."""
    T = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    return T @ T, np.pi * np.arange(1, n + 1) / (n + 1)


@pytest.mark.parametrize(
    ("n", "third_mode", "is_free"),
    [(400, 0, False), (3000, 0.3, False), (12_000, 0.3, False), (12_000, 0.05, False), (10_000, 0, True)],
)
def test_a_fine_mesh_gives_the_least_eigenvalue_to_its_last_digits(n, third_mode, is_free):
    K, u = beam(n)
    problem = tc.Problem(K, convention="A-lambdaB", free=range(1, n) if is_free else ())
    run = tc.solve(problem, np.sin(u) + third_mode * np.sin(3 * u))
    with flint.ctx.workprec(300):
        exact = (2 * (flint.arb.pi() / (2 * n + 2)).sin()) ** 4
        error = abs(float(exact - run.eigenvalue))
    assert run.success
    assert error <= run.eigenvalue_error <= 1e-13 * run.eigenvalue


def test_on_a_mesh_too_fine_for_doubles_the_sign_is_undecided():
    K, u = beam(60_000)
    run = tc.solve(tc.Problem(K, convention="A-lambdaB"), np.sin(u) + 0.3 * np.sin(3 * u))
    assert abs(run.eigenvalue - u[0] ** 4) <= run.eigenvalue_error
    assert "sign is undecided" in run.message


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_estimate_holds_at_a_defective_eigenvalue(size):
    lower = np.tril(np.ones((size, size)))
    A = lower @ (3 * np.eye(size) + np.eye(size, k=1)) @ np.linalg.inv(lower).round()  # λ = 3, at x = (1, …, 1)
    study = tc.multistart(tc.Problem(A, free=range(1, size)), 30)
    runs = [study.run(i) for i in np.flatnonzero(study.labels >= 0)]
    found = [each for each in (*runs, *study.solutions) if each.x[0] > 0]
    assert found
    for each in found:
        assert abs(each.eigenvalue - 3) <= each.eigenvalue_error < 100 * EPS ** (1 / size)


def test_zero_is_exact_only_where_w_is():
    def least(A):
        return tc.spectrum(tc.Problem(A, convention="A-lambdaB")).solutions[0]

    exact = least([[3, -1, -2], [-1, 1, 0], [-2, 0, 2]])
    assert (exact.eigenvalue, exact.eigenvalue_error) == (0, 0)
    assert "undecided" not in exact._repr_html_()

    rounded = least([[0.3, -0.1, -0.2], [-0.1, 0.1, 0], [-0.2, 0, 0.2]])
    true = (Fraction(0.3) - Fraction(0.1) - Fraction(0.2)) / 3  # to first order
    assert rounded.eigenvalue == 0
    assert 0.999 * abs(true) <= rounded.eigenvalue_error <= 2 * abs(true)
    assert "sign is undecided" in rounded._repr_html_()


def test_a_run_that_failed_claims_no_digit():
    run = tc.solve(tc.example("kofidis_regalia"), [1, 2, 3], method=tc.Newton(max_iter=1))
    assert run.eigenvalue_error == np.inf


def test_a_refined_replay_agrees_with_its_study_to_the_bit():
    problem = tc.Problem(1e9 * np.array([[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]) + np.diag([1, 2, 4]), any_sign=True)
    study = tc.multistart(problem, 200, workers=2)
    soft = study.members(study.solutions[0])
    assert len(soft) > 3
    for i in soft[:10]:
        run = study.run(i)
        assert (run.eigenvalue, *run.x) == (study.outcomes.eigenvalue[i], *study.outcomes.x[i])


def test_no_digit_is_shown_that_the_error_does_not_support():
    rng = np.random.default_rng(0)
    for value, error in zip(rng.normal(size=3000) * 10.0 ** rng.integers(-20, 20, 3000), rng.random(3000), strict=True):
        error = abs(value) * 10.0 ** (2 - 14 * error)
        shown, _, reach = text.estimate(value, error, 10).replace("−", "-").partition(" ± ")
        last_digit = 10.0 ** Decimal(shown).as_tuple().exponent
        assert abs(float(shown) - value) + error <= 1.0001 * (float(reach) if reach else last_digit)


def test_a_sensitive_eigenvalue_is_cut_short_on_the_page_and_whole_in_a_file(tmp_path):
    lower = np.tril(np.ones((3, 3)))
    A = lower @ (3 * np.eye(3) + np.eye(3, k=1)) @ np.linalg.inv(lower).round()
    study = tc.multistart(tc.Problem(A, free=[1, 2]), [[1, 0.9, 1.2, 1.7]])
    (solution,), run = study.solutions, study.run(0)
    assert 1e-8 < abs(solution.eigenvalue - 3) < solution.eigenvalue_error
    assert "Reached λ = 3 in" in run.message and "an error of up to" in run.message
    assert "Solution(eigenvalue=3," in repr(solution) and "eigenvalue: 3\n" in repr(run)
    assert repr(study).splitlines()[2].split()[1] == "3"

    for table in ("solutions", "starts"):
        tc.write_table(study, tmp_path / "a.tex", table=table)
        assert r"\num{3} &" in (tmp_path / "a.tex").read_text()
        tc.write_table(study, tmp_path / "a.csv", table=table)
        written = pd.read_csv(tmp_path / "a.csv", converters=dict.fromkeys(["eigenvalue", "eigenvalue_error"], float))
        assert (written.eigenvalue[0], written.eigenvalue_error[0]) == (solution.eigenvalue, solution.eigenvalue_error)


def test_a_table_says_that_a_sign_is_undecided(tmp_path):
    found = tc.spectrum(tc.Problem([[0.3, -0.1, -0.2], [-0.1, 0.1, 0], [-0.2, 0, 0.2]], convention="A-lambdaB"))
    tc.write_table(found, tmp_path / "a.tex")
    assert "0 ± 1e−17, sign undecided" in repr(found)
    assert r"0 $\pm$ 1e$-$17, sign undecided" in (tmp_path / "a.tex").read_text()


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_zero_of_a_weighted_laplacian_is_exact(order):
    edges = tc.graph_edges("path", 4, order=order)
    graph = tc.graph_tensor(edges, "laplacian", weights=np.random.default_rng(0).uniform(0.1, 1, len(edges)))
    problem = tc.Problem(graph, "h", convention="A-lambdaB")
    for each in (tc.spectrum(problem).solutions[0], tc.solve(problem, np.linspace(1, 1.001, problem.n))):
        assert (each.eigenvalue, each.eigenvalue_error) == (0, 0)


def test_a_matrix_of_whole_numbers_keeps_a_positive_eigenvalue_below_their_rounding():
    K, u = beam(200)
    run = tc.solve(tc.Problem(K @ K, convention="A-lambdaB"), np.sin(u))
    assert run.eigenvalue == pytest.approx((2 * np.sin(u[0] / 2)) ** 8, rel=1e-13, abs=0)


def test_a_proved_zero_is_plain():
    assert tc.prove(tc.Problem([[1, -1], [-1, 1]], any_sign=True)).solutions[0].eigenvalue_text() == "0"


def test_a_nearly_double_root_keeps_half_of_its_digits():
    A = [[-1.8501716408139541, 6.159945159242913], [-0.28405555354339873, 0.7954032547471035]]
    assert tc.spectrum(tc.Problem(A)).solutions[-1].eigenvalue_text(6) == "−0.527384"
