"""Answers do not depend on accidents: of scale, number type, numbering, workers, or an odd problem or start."""

import json
from functools import cache

import known
import literal
import numpy as np
import pytest
from click.testing import CliRunner

import teicp_core as tc
from teicp_core.cli import main
from teicp_core.methods import METHODS

SOLVERS = [*METHODS, "spectrum"]
KR, PAIR = known.problem("kofidis_regalia"), known.problem("generalized_pair")
STARTS = 200


def diagonal(entries, order):
    tensor = np.zeros((len(entries),) * order)
    tensor[(np.arange(len(entries)),) * order] = entries
    return tensor


def rows_of(solutions):
    return np.array([[each["eigenvalue"], *each["x"]] for each in solutions if each["eigenvalue"] > 0])


def by_api(solver, A, B="z", workers=None):
    problem = tc.Problem(A, B)
    if solver == "spectrum":
        found = tc.spectrum(problem, workers=workers)
    else:
        found = tc.multistart(problem, STARTS, method=METHODS[solver](), workers=workers)
    return [vars(each) for each in found.solutions], repr(found)


def by_command(solver, A, B="z", workers=None):
    np.save("a.npy", A)
    words = ["spectrum"] if solver == "spectrum" else ["solve", "--method", solver, "--starts", str(STARTS)]
    if not isinstance(B, str):
        np.save(B_file := "b.npy", B)
        B = B_file
    words += ["a.npy", "--b", B, *["--workers", str(workers)] * bool(workers)]
    data, shown = (CliRunner().invoke(main, words + more, catch_exceptions=False) for more in (["--json"], []))
    assert data.exit_code == shown.exit_code == 0, data.stderr
    return json.loads(data.stdout)["solutions"], shown.output


@pytest.fixture(params=[by_api, by_command])
def ask(request, tmp_path, monkeypatch):
    """Gives the solutions, and the words that come with them."""
    monkeypatch.chdir(tmp_path)
    return request.param


@pytest.fixture(params=SOLVERS)
def solver(request):
    return request.param


@pytest.fixture(params=METHODS)
def method(request):
    return METHODS[request.param]()


def is_among(rows, others):
    return all(np.abs(others - row).max(axis=1).min() < 1e-6 for row in rows)


def assert_same(rows, expected):
    assert len(rows) == len(expected) > 0 and is_among(rows, expected) and is_among(expected, rows)


@cache
def within_reach(solver, name):
    """The known solutions that a solver reaches: all, or for a method that climbs, the local maxima among them."""
    problem = known.problem(name)
    rows, truth = rows_of(by_api(solver, problem.A, problem.B)[0]), known.solutions(name)
    assert is_among(rows, truth) and is_among(truth[-1:], rows)
    return truth if solver in ("newton", "spectrum") else rows


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_a_scaled(ask, solver, factor):
    rows = rows_of(ask(solver, factor * KR.A)[0])
    assert_same(rows / [factor, 1, 1, 1], within_reach(solver, "kofidis_regalia"))


@pytest.mark.parametrize(("a", "b"), [(1, 1e-9), (1, 1e9), (1e9, 1e-9), (1e-9, 1e-9)])
def test_b_scaled(ask, solver, a, b):
    rows = rows_of(ask(solver, a * PAIR.A, b * PAIR.B)[0])
    rows[:, 0] *= b / a
    assert_same(rows, within_reach(solver, "generalized_pair"))


@pytest.mark.parametrize("kind", [np.int16, np.int64, np.float32])
def test_integer_and_single_entries(ask, solver, kind):
    whole = np.round(1e4 * KR.A)  # the entries have four decimals
    rows = rows_of(ask(solver, whole.astype(kind))[0])
    assert np.array_equal(rows, rows_of(by_api(solver, whole)[0]))
    assert_same(rows / [1e4, 1, 1, 1], within_reach(solver, "kofidis_regalia"))


def test_permuted_indices(ask, solver):
    order = [2, 0, 1]
    rows = rows_of(ask(solver, KR.A[np.ix_(*[order] * 4)])[0])
    assert_same(rows, within_reach(solver, "kofidis_regalia")[:, [0, 3, 1, 2]])


def test_the_number_of_workers(ask, solver):
    (one, words), (five, same_words) = (ask(solver, KR.A, workers=workers) for workers in (1, 5))
    assert np.array_equal(rows_of(one), rows_of(five)) and words == same_words


@pytest.mark.parametrize("order", [2, 3, 4])
def test_one_index(ask, solver, order):
    assert rows_of(ask(solver, np.full((1,) * order, 6), np.full((1,) * order, 2))[0]) == pytest.approx(
        np.array([[3, 1]])
    )


def test_order_two(ask, solver):
    matrix = np.array([[2, 1, 3], [1, 5, 1], [3, 1, 1]])
    values, vectors = np.linalg.eigh(matrix)
    assert_same(rows_of(ask(solver, matrix)[0]), np.array([[values[-1], *np.abs(vectors[:, -1])]]))


@pytest.mark.parametrize("order", [3, 5])
@pytest.mark.parametrize("B", ["z", "h"])
def test_odd_order(ask, solver, order, B):
    eigenvalue = 2 ** (order / 2 if B == "z" else order - 1)
    assert_same(rows_of(ask(solver, np.ones((2,) * order), B)[0]), np.array([[eigenvalue, 0.5**0.5, 0.5**0.5]]))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_zero_tensor(ask, solver, order):
    """Every x solves it with λ = 0, which is not positive."""
    solutions, words = ask(solver, np.zeros((3,) * order))
    if solver == "spectrum":
        assert [(each["eigenvalue"], each["continuum"]) for each in solutions] == [(0, True)]
    else:
        assert not solutions and "No solution found" in words


@pytest.mark.parametrize("order", [2, 3, 4])
def test_no_solution(ask, solver, order):
    solutions, words = ask(solver, -np.ones((3,) * order) - diagonal([1, 2, 3], order))
    assert not len(rows_of(solutions))
    assert ("(0 with λ > 0)" if solver == "spectrum" else "No solution found") in words


def test_two_solutions_with_one_eigenvalue(ask, solver):
    rows = rows_of(ask(solver, [[2, -1], [-1, 2]])[0])
    assert_same(rows[rows[:, 0] > 1.5], np.array([[2, 1, 0], [2, 0, 1]]))


@pytest.mark.parametrize(
    ("A", "B"),
    [
        (np.eye(3), "z"),
        (diagonal([2, 2, 2], 4), "h"),
        (diagonal([2, 2, 1], 2), "h"),
        (-known.problem("horn").A + 3 * np.eye(5), "z"),
    ],
    ids=["identity", "diagonal", "on a face", "horn"],
)
def test_a_continuum_gives_a_few_rows_and_a_note(ask, solver, A, B):
    solutions, words = ask(solver, A, B)
    assert 1 <= len(solutions) <= 16
    assert any(each["continuum"] for each in solutions) and "continu" in words


@pytest.mark.parametrize(
    ("A", "B", "x0", "eigenvalue"),
    [
        (np.eye(3), "z", [1, 2, 2], 1),
        (diagonal([2, 2, 1], 4), "h", [3, 4, 0], 2),
        (diagonal([4, 1], 4), "h", [1, 0], 4),
    ],
)
def test_a_start_that_is_a_solution_where_g_is_singular(method, A, B, x0, eigenvalue):
    problem = tc.Problem(A, B)
    run, study = tc.solve(problem, x0, method=method), tc.multistart(problem, [[*x0, eigenvalue**0.5]], method=method)
    assert run.success and run.eigenvalue == pytest.approx(eigenvalue)
    assert run.x == pytest.approx(x0 / np.linalg.norm(x0), abs=1e-3)
    assert [each.eigenvalue for each in study.solutions] == pytest.approx([eigenvalue])


@pytest.mark.parametrize("x0", [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [0, 1, 2]])
def test_a_start_on_a_face(method, x0):
    tensor = 1.0 + diagonal([1, 2, 3], 4)  # positive, so it has one solution
    x = np.ones(3)
    for _ in range(500):
        x = np.cbrt(tensor @ x @ x @ x)
        x /= np.linalg.norm(x)
    run = tc.solve(tc.Problem(tensor, "h"), x0, method=method)
    if isinstance(method, tc.Newton):  # it may stop at a local minimum, but only as the paper's iteration does
        z, norms, *_ = zip(*literal.newton(tensor, "h", run.start, max_iter=run.nit), strict=True)
        assert run.success == (norms[-1] <= 1e-6) and run.iterates[:3] == pytest.approx(np.array(z)[:3, :-1])
    else:
        assert run.success and run.x == pytest.approx(x)
