"""The spectrum of regular problems, against independent references and the theory; and how it is run."""

import itertools
import pickle
from concurrent.futures import Executor, ThreadPoolExecutor
from threading import Event

import known
import numpy as np
import pytest

from teicp_core.errors import Cancelled, InputError
from teicp_core.limits import MAX_PATHS
from teicp_core.problem import Problem
from teicp_core.problem.arrays import diagonal
from teicp_core.problem.gallery import generate
from teicp_core.spectra import homotopy
from teicp_core.spectra import spectrum as survey
from teicp_core.spectra.spectrum import spectrum
from teicp_core.spectra.supports import check_size, count_paths
from teicp_core.studies.multistart import multistart


def rows(found):
    assert all(found.problem.residual(each.x, each.eigenvalue) <= 1e-10 for each in found.solutions)
    return np.array([[each.eigenvalue, *each.x] for each in found.solutions]).reshape(-1, found.problem.n + 1)


def random_problem(order, n, b_kind, seed, free=()):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(n,) * order)
    B = diagonal(np.ones(n), order) + 0.05 * rng.random(A.shape) if b_kind == "tensor" else b_kind
    return Problem(A, B, free=free, any_sign=True)


@pytest.mark.parametrize("name", known.LISTED)
def test_reference_cases_under_many_seeds(name):
    expected = known.solutions(name, any_sign=True)
    for seed in range(8):
        found = spectrum(known.problem(name), seed=seed)
        assert found.complete
        np.testing.assert_allclose(rows(found), expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("b_kind", ["z", "h"])
@pytest.mark.parametrize("order", [2, 3, 4, 7, 12])
def test_two_dimensions_against_the_roots_of_one_polynomial(order, b_kind):
    for seed in range(4):
        problem = random_problem(order, 2, b_kind, seed)
        twos = np.indices((2,) * (order - 1)).sum(axis=0).ravel()
        first, second = (np.polynomial.Polynomial(np.bincount(twos, row.ravel())) for row in problem.A)
        slopes = (first * np.polynomial.Polynomial.basis(1 if b_kind == "z" else order - 1) - second).roots()
        angles = [np.arctan(t.real) for t in slopes if t.imag == 0 and t.real > 0]
        angles += [0.0] * bool(second.coef[0] <= 0) + [np.pi / 2] * bool(first.coef[-1] <= 0)
        found = spectrum(problem)
        assert found.complete
        np.testing.assert_allclose(sorted(np.arctan2(x2, x1) for _, x1, x2 in rows(found)), sorted(angles), atol=1e-8)


@pytest.mark.parametrize("b_kind", ["z", "h", "tensor"])
@pytest.mark.parametrize(("order", "n", "free"), [(2, 6, ()), (3, 4, ()), (4, 4, ()), (5, 3, ()), (4, 3, (1,))])
def test_whatever_multistart_finds_is_listed(order, n, free, b_kind):
    problem = random_problem(order, n, b_kind, 1, free)
    found, study = spectrum(problem), multistart(problem, 300)
    assert found.complete
    assert study.solutions
    assert all(any(each.same_as(other) for other in found.solutions) for each in study.solutions)


@pytest.mark.parametrize("b_kind", ["z", "h", "tensor"])
@pytest.mark.parametrize("order", [2, 3, 4])
def test_permuting_and_scaling_move_the_spectrum(order, b_kind):
    problem, shuffle = random_problem(order, 4, b_kind, 2), [2, 0, 3, 1]
    expected = rows(spectrum(problem))[:, [0, *(i + 1 for i in shuffle)]]
    for a_scale, b_scale in [(1e9, 1e-9), (1e-9, 1e9)]:
        A, B = problem.A[np.ix_(*[shuffle] * order)] * a_scale, problem.B
        if b_kind == "tensor":
            B = B[np.ix_(*[shuffle] * order)] * b_scale
        found = spectrum(Problem(A, B))
        assert found.complete
        factor = a_scale / b_scale if b_kind == "tensor" else a_scale
        np.testing.assert_allclose(rows(found) / [factor, 1, 1, 1, 1], expected, atol=1e-9)


@pytest.mark.parametrize("b_kind", ["z", "h", "tensor"])
def test_adding_a_multiple_of_b_shifts_the_spectrum(b_kind):
    problem = random_problem(4, 3, b_kind, 3)
    identities = {"z": np.multiply.outer(np.eye(3), np.eye(3)), "h": diagonal(np.ones(3), 4)}
    found = spectrum(Problem(problem.A + 2.5 * identities.get(b_kind, problem.B), problem.B))
    assert found.complete
    np.testing.assert_allclose(rows(found) - [2.5, 0, 0, 0], rows(spectrum(problem)), atol=1e-9)


def test_all_free_gives_the_z_eigenvalues_of_kofidis_and_regalia():
    found = spectrum(Problem(known.problem("kofidis_regalia").A, free=range(3)))
    published = [-1.0954, -0.5629, -0.0451, 0.1735, 0.2433, 0.2628, 0.2682, 0.3633, 0.5105, 0.8169, 0.8893]
    assert found.complete
    np.testing.assert_allclose(rows(found)[:, 0], published, atol=2e-4)


def test_all_free_at_odd_order_lists_both_signs_of_lambda():
    values = rows(spectrum(random_problem(3, 3, "z", 0, free=range(3))))[:, 0]
    assert len(values)
    np.testing.assert_allclose(values, -values[::-1])


def test_all_free_matrix_gives_its_eigenvalues():
    A = generate("symmetric", 2, 30).A
    np.testing.assert_allclose(rows(spectrum(Problem(A, free=range(30))))[:, 0], np.linalg.eigvalsh(A), atol=1e-12)


@pytest.mark.parametrize("order", [2, 3, 6])
def test_one_dimension(order):
    found = spectrum(Problem(np.full((1,) * order, -3.0), np.full((1,) * order, 2.0)))
    assert found.complete
    assert rows(found).tolist() == [[-1.5, 1.0]]


def test_path_counts():
    def paths(order, n, B, free=()):
        return count_paths(Problem(np.zeros((n,) * order), B, free=free))

    assert [paths(6, 4, "z"), paths(4, 8, "z"), paths(6, 4, "h"), paths(4, 8, "h")] == [320, 32640, 864, 131072]
    for order, free in itertools.product([2, 4], [(), (0,), (0, 1, 2, 3)]):
        sizes = [len(s) for k in range(1, 5) for s in itertools.combinations(range(4), k) if set(free) <= set(s)]
        assert paths(order, 4, "h", free) == sum(k * (order - 1) ** (k - 1) for k in sizes)
        assert paths(order, 4, "z", free) == sum((order - 1) ** j for k in sizes for j in range(k))


def test_limits():
    largest = Problem(np.zeros((12,) * 4), "h")
    check_size(largest)
    assert count_paths(largest) <= MAX_PATHS
    with pytest.raises(InputError, match="paths"):
        spectrum(Problem(np.zeros((13,) * 4), "h"))
    with pytest.raises(InputError, match="supports"):
        spectrum(Problem(np.eye(1000)))
    with pytest.raises(InputError, match="seed"):
        spectrum(Problem(np.eye(2)), seed=-1)


class Pickling(Executor):
    """Threads that, like processes, get only copies."""

    def __init__(self, threads):
        self.threads = threads

    def submit(self, task, *args):
        task, args = pickle.loads(pickle.dumps((task, args)))
        return self.threads.submit(task, *args)


@pytest.mark.parametrize("name", ["chen_qi_table2", "sine", "horn"])
def test_results_do_not_depend_on_how_the_work_is_spread(name, monkeypatch):
    problem, reports = known.problem(name), []
    alone = spectrum(problem, workers=1)
    monkeypatch.setattr(survey, "WAVE", 50)
    with ThreadPoolExecutor(3) as threads:
        executor = Pickling(threads)
        spread = spectrum(problem, workers=3, executor=executor, progress=lambda *report: reports.append(report))
    assert np.array_equal(rows(alone), rows(spread))
    assert (alone.doubtful, alone.continua) == (spread.doubtful, spread.continua)
    assert reports == sorted(reports)
    assert {total for _, total in reports} == {reports[-1][0]} == {alone.paths}


def test_cancel():
    cancel = Event()
    with pytest.raises(Cancelled):
        spectrum(
            generate("symmetric", 4, 9), cancel=cancel, progress=lambda done, total: done > total / 40 and cancel.set()
        )


@pytest.mark.parametrize("fault", ["jump", "loss"])
def test_a_root_that_every_homotopy_misses_is_never_complete(fault, monkeypatch):
    record = homotopy.RootCount.record

    def faulty(self, results):
        if len(self.finding.support) == 3:
            ends = results[0]
            if not hasattr(self, "hidden"):
                self.hidden, self.other = ends.signatures[:2].copy()
            missed = np.abs(ends.signatures - self.hidden).max(axis=1) < 1e-6
            ends.signatures[missed] = self.other if fault == "jump" else np.nan
            results[0] = ends._replace(singular_eigenvalues=np.full(missed.sum() * (fault == "loss"), np.nan))
        record(self, results)

    monkeypatch.setattr(homotopy.RootCount, "record", faulty)
    found = spectrum(known.problem("kofidis_regalia"))
    assert (found.complete, found.doubtful) == (False, ((0, 1, 2),))
    assert "{1, 2, 3}" in found.summary


def test_presentation():
    found = spectrum(known.problem("chen_qi_table2"))
    assert found.summary.startswith("Found 13 solutions (8 with λ > 0).")
    assert "not a proof" in found.summary
    assert len(found.table) == 13
    assert found.summary in repr(found)
    assert "<table" in found._repr_html_()
