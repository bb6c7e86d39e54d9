"""The spectrum where roots are multiple or not isolated."""

import itertools
from functools import reduce

import known
import numpy as np
import pytest

from teicp_core.kernels.pencil import rayleigh_quotients
from teicp_core.problem import Problem
from teicp_core.problem.arrays import diagonal
from teicp_core.problem.gallery import generate
from teicp_core.solutions.polish import polish
from teicp_core.spectra.spectrum import spectrum
from teicp_core.studies.multistart import multistart


def split(found):
    """The isolated solutions, and the λ of each continuum."""
    assert all(found.problem.residual(each.x, each.eigenvalue) <= 1e-10 for each in found.solutions)
    levels = [each.eigenvalue for each in found.solutions if each.continuum]
    assert bool(levels) == bool(found.continua)
    assert not (levels and found.complete)
    return [each for each in found.solutions if not each.continuum], levels


def eigenvalues(solutions):
    return [each.eigenvalue for each in solutions]


def power(vector, order):
    return reduce(np.multiply.outer, [np.array(vector, float)] * order)


@pytest.mark.parametrize("order", [3, 4, 7])
@pytest.mark.parametrize("entries", [[1, 2, 3, 5], [1, 1, 1], [-2, -1, 0, 4], [1e-3, 1, 1e3]])
def test_diagonal_with_the_z_identity(order, entries):
    expected = [0.0] * entries.count(0)
    for size in range(1, len(entries) + 1):
        for chosen in map(np.array, itertools.combinations(entries, size)):
            if (chosen > 0).all() or (chosen < 0).all():
                expected.append(np.sign(chosen[0]) * (np.abs(chosen) ** (-2 / (order - 2))).sum() ** (1 - order / 2))
    found = spectrum(Problem(diagonal(entries, order)))
    assert found.complete
    np.testing.assert_allclose(eigenvalues(split(found)[0]), sorted(expected), atol=1e-12)


@pytest.mark.parametrize("free", [(), (1,), (0, 1, 2)])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_diagonal_with_the_h_identity(order, free):
    found = spectrum(Problem(diagonal([3, -1, 0], order), "h", free=free))
    assert found.complete
    assert [(each.eigenvalue, each.x.tolist()) for each in found.solutions] == [
        (-1, [0, 1, 0]),
        (0, [0, 0, 1]),
        (3, [1, 0, 0]),
    ]


@pytest.mark.parametrize("order", [2, 3, 4])
def test_equal_diagonal_entries_make_a_continuum(order):
    found = spectrum(Problem(diagonal([2, 5, 2], order), "h"))
    isolated, levels = split(found)
    assert (eigenvalues(isolated), levels, found.continua) == ([5], [pytest.approx(2)], ((0, 2),))


@pytest.mark.parametrize("B", ["z", "h"])
@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_zero_tensor_is_one_continuum(order, B):
    assert split(spectrum(Problem(np.zeros((3,) * order), B))) == ([], [0.0])


@pytest.mark.parametrize("order", [3, 4, 6])
def test_rank_one(order):
    """For A = u^m, x is u's positive or negative part, or else u·x = 0."""
    isolated, levels = split(spectrum(Problem(power([3, 4, -2], order))))
    np.testing.assert_allclose(eigenvalues(isolated), [2**order] * (order % 2 == 0) + [5**order])
    assert levels == [pytest.approx(0, abs=1e-8)]


def test_an_isolated_multiple_root_is_listed_once():
    """u·x = v·x = 0 only at (1, 1, 1), where nine paths end."""
    problem = Problem(power([1, -1, 0], 4) + power([0, 1, -1], 4))
    for seed in range(3):
        isolated, levels = split(spectrum(problem, seed=seed))
        (zero,) = [each for each in isolated if abs(each.eigenvalue) < 1e-9]
        np.testing.assert_allclose(zero.x, 3**-0.5, atol=1e-4)
        assert not levels


INDICES = np.arange(1, 5)
STRUCTURED = {
    "tan": reduce(np.add.outer, [np.tan(INDICES)] * 4),
    "alternating": reduce(np.add.outer, [(-1.0) ** INDICES / INDICES] * 4),
    "ones": -np.ones((4,) * 4),
    "low_rank": generate("low_rank", 4, 4).A,
    "sparse": generate("sparse", 4, 5).A,
    "sparse_odd": generate("sparse", 3, 4).A,
    "sine": known.problem("sine").A,
    "motzkin": known.problem("motzkin").A,
}


@pytest.mark.parametrize("B", ["z", "h"])
@pytest.mark.parametrize("name", STRUCTURED)
def test_structured_tensors_list_all_that_a_search_finds(name, B):
    problem = Problem(STRUCTURED[name], B)
    found = spectrum(problem)
    isolated, levels = split(found)
    assert found.complete or name not in ("tan", "alternating", "ones")
    again, _ = split(spectrum(problem, seed=1))
    np.testing.assert_allclose(eigenvalues(again), eigenvalues(isolated), atol=1e-8)

    starts = np.random.default_rng(0).random((1000, problem.n)) ** 3
    starts /= np.linalg.norm(starts, axis=1, keepdims=True)
    ends = polish(problem, starts, rayleigh_quotients(problem, starts))
    listed = np.array([each.x for each in isolated])
    for x, value in zip(ends.x[ends.residual < 1e-15], ends.eigenvalue[ends.residual < 1e-15], strict=True):
        assert np.abs(listed - x).max(axis=1).min() < 0.02 or np.isclose(value, levels, atol=1e-6).any()


@pytest.mark.parametrize("name", ["horn", "motzkin"])
def test_largest_eigenvalue_of_the_degenerate_cases(name):
    found = spectrum(known.problem(name))
    assert found.solutions[-1].eigenvalue == pytest.approx(known.CASES[name]["largest_lambda"], abs=1e-12)
    assert not found.complete


def test_singular_tensor_b():
    """With B = 1^m, B x^(m-1) is a multiple of (1, 1), so a solution inside has x_1³ = 8 x_2³."""
    found = spectrum(Problem(diagonal([-1, -8], 4), np.ones((2,) * 4)))
    assert found.complete
    np.testing.assert_allclose(eigenvalues(found.solutions), [-8 / 27])


SHEAR = np.array([[1, 0, 0], [1, 1, 0], [2, 1, 1]])
MATRICES = {
    # name: A, B, the isolated eigenvalues, those of continua
    "defective": ([[1, 1], [0, 1]], "z", [1], []),
    "defective, both axes": ([[1, -1], [0, 1]], "z", [1, 1], []),
    "defective, inside": (SHEAR @ [[2, 1, 0], [0, 2, 1], [0, 0, 2]] @ np.linalg.inv(SHEAR), "z", [1, 1, 2], []),
    "eigenspace misses the cone": (np.ones((3, 3)), "z", [3], []),
    "eigenspace touches the cone": ([[1, 1, 0], [1, 1, 0], [0, 0, 0]], "z", [0, 2], []),
    "eigenspace cuts the cone": (-np.outer([1, 1, -1], [1, 1, -1]), "z", [], [0]),
    "w cuts a plane to a ray": ([[0] * 4, [0] * 4, [1, -1, 5, 0], [-1, 1, 0, 7]], "z", [0, 5, 7], []),
    "close but distinct": (np.diag([1, 1 + 1e-9]), "z", [1, 1 + 1e-9], []),
    "singular B": ([[-1, 0], [0, -3]], np.ones((2, 2)), [-0.75], []),
    "nonsymmetric B": ([[1, 0], [0, 1]], [[1, 1], [0, 1]], [1, 1], []),
    "A is a multiple of a singular B": (2 * np.ones((3, 3)), np.ones((3, 3)), [], [2]),
}


@pytest.mark.parametrize("scale", [1, 1e9, 1e-9])
@pytest.mark.parametrize("name", MATRICES)
def test_matrices_with_repeated_eigenvalues(name, scale):
    A, B, expected, expected_levels = MATRICES[name]
    found = spectrum(Problem(scale * np.array(A), B))
    isolated, levels = split(found)
    assert not found.doubtful
    assert np.divide(eigenvalues(isolated), scale) == pytest.approx(expected, abs=1e-11)
    assert np.divide(levels, scale) == pytest.approx(expected_levels, abs=1e-11)


def test_a_singular_pencil_is_in_doubt():
    """Both rows say λ = x_2 / (x_1 + x_2), so every x solves."""
    found = spectrum(Problem([[0, 1], [0, 1]], np.ones((2, 2))))
    assert found.continua == found.doubtful == ((0, 1),)
    assert [each.continuum for each in found.solutions] == [True]


def test_horn_is_known_exactly():
    found = spectrum(known.problem("horn"))
    assert not found.doubtful
    assert set(found.continua) == {tuple(sorted((i + k) % 5 for k in range(3))) for i in range(5)}
    assert "a continuum" in found.summary


@pytest.mark.parametrize("width", [0.4, 0.04])
def test_a_short_continuum(width):
    """At λ = 0, w_3 and w_4 leave only the arc 1 ≤ (x_2 / x_1)² ≤ 1 + width."""
    A = diagonal([0, 0, 1, 2], 3)
    A[2, 0, 0], A[2, 1, 1], A[3, 0, 0], A[3, 1, 1] = 1, -1, -1 - width, 1
    isolated, levels = split(spectrum(Problem(A, "h")))
    assert (eigenvalues(isolated), levels) == ([1, 2], [0])


def test_flat_ground_at_a_multiple_root_is_no_continuum():
    """Along a curve through e_1 the residual is below rounding, yet e_1 is isolated."""
    entries = {"0133": 2, "0330": -2, "1001": 2, "1111": -1, "1123": 1, "1222": 2, "1232": -2}
    entries |= {"2222": 2, "2310": -2, "3202": 2, "3320": -2}
    A = np.zeros((4,) * 4)
    for index, value in entries.items():
        A[tuple(map(int, index))] = value
    isolated, levels = split(spectrum(Problem(A, "h")))
    assert (len(isolated), levels) == (7, [])
    assert (0,) in [each.support for each in isolated]


def test_a_multiple_root_where_a_free_entry_is_zero():
    """w_2 = λ x_2³, so three paths end at e_1."""
    A = diagonal([1, 0], 4)
    A[0, 0, 0, 1] = -2
    problem = Problem(A, "h", free=[1])
    assert eigenvalues(spectrum(problem).solutions) == pytest.approx([0, 0, 1])
    study = multistart(problem, 50)
    assert [each.x.tolist() for each in study.solutions] == [[1, 0]] and "not_verified" not in study.failures


@pytest.mark.parametrize(("order", "lone"), [(3, []), (4, [[0, 1]])])
def test_a_point_short_of_a_multiple_root_is_no_second_solution(order, lone):
    """Inside the cone w_2 = 0 needs λ = 2, and then w_1 < 0. Near e_1 both are tiny all the same."""
    A = diagonal([2, 2], order)
    A[(0,) * (order - 2) + (1, 1)] = 1
    study = multistart(Problem(A, "h", any_sign=True), 1000)
    assert [each.x.tolist() for each in study.solutions] == [[1, 0], *lone]
