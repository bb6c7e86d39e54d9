import dataclasses
import itertools
import pickle

import known
import literal
import numpy as np
import pytest

import teicp_core as tc
from teicp_core.problem import arrays, gallery

SHAPES = [(2, 1), (2, 4), (3, 3), (4, 2), (4, 3), (5, 3)]


@pytest.mark.parametrize("b", ["z", "h", "tensor"])
@pytest.mark.parametrize(("order", "n"), SHAPES)
def test_F_and_its_jacobian_match_the_definition_and_differences(order, n, b):
    problem, x = known.random_problem(order, n, b), np.random.default_rng(1).normal(size=n)
    expected = 0.7 * literal.b_and_jacobian(problem.B, x, order)[0] - literal.apply(problem.A, x, order - 1)
    np.testing.assert_allclose(problem.F(x, 0.7), expected, atol=1e-12)
    differences = [(problem.F(x + h, 0.7) - problem.F(x - h, 0.7)) / 2e-6 for h in 1e-6 * np.eye(n)]
    np.testing.assert_allclose(problem.jacobian(x, 0.7), np.transpose(differences), atol=1e-6)


@pytest.mark.parametrize(("order", "n"), SHAPES)
def test_symmetrising_by_orbits_is_the_average_over_permutations(order, n):
    A = known.random_problem(order, n, "z").A
    average = np.mean([A.transpose(each) for each in itertools.permutations(range(order))], axis=0)
    np.testing.assert_allclose(arrays.symmetrize(A), average, atol=1e-14)
    assert arrays.is_symmetric(average)
    assert arrays.is_symmetric(A) == (n == 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.zeros((0, 0)),), "empty"),
        (([],), "empty"),
        ((np.ones(3),), "order 2 or more"),
        ((np.ones((2, 3, 2)),), "not cubical: its shape is 2×3×2"),
        (([[1, 2], [3]],), "ragged"),
        (([[1, 2], [np.nan, 4]],), r"NaN at entry \(2, 1\)"),
        (([[1, np.inf], [3, 4]],), "infinite"),
        ((np.eye(2) * 1j,), "complex"),
        (([["a", "b"], ["c", "d"]],), "must hold numbers"),
        ((np.ones((1,) * 17),), "order 17"),
        ((np.broadcast_to(1.0, (1000,) * 5),), "too large"),
        ((np.eye(2) * 1e200,), "largest entry"),
        ((np.eye(2), np.eye(3)), "B must have the shape of A, 2×2"),
        ((np.eye(2), "q"), '"z", "h" or a tensor'),
        ((np.eye(2), np.diag([1, -1])), r"at x = \(0, 1\) it is −1"),
        ((np.eye(2), [[1, -3], [0, 1]]), r"at x = \(0.7071, 0.7071\) it is −0.5"),
        ((np.eye(2), [[1, -2], [-2, 4]]), "0 to rounding"),
        ((np.eye(2), np.zeros((2, 2))), "must be positive"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.Problem(*arguments)


def test_b_need_only_be_positive_on_the_cone():
    indefinite = [[1, 3], [3, 1]]
    assert tc.Problem(np.eye(2), indefinite).b_kind == "tensor"
    with pytest.raises(ValueError, match="off the free indices"):
        tc.Problem(np.eye(2), indefinite, free=[0])
    with pytest.raises(ValueError, match="must be positive"):
        tc.Problem(np.ones((2, 2, 2)), "h", free=[1])


def test_a_problem_is_immutable_and_its_fingerprint_covers_everything():
    A = np.ones((30, 30, 30))
    problem = tc.Problem(A)
    A[7, 11, 13] += 1e-12
    others = [tc.Problem(A), tc.Problem(problem.A, "h"), tc.Problem(problem.A, free=[1]), problem.with_any_sign()]
    assert len({each.fingerprint for each in [problem, *others]}) == 5
    assert problem == tc.Problem(np.ones((30, 30, 30), np.int8)) == pickle.loads(pickle.dumps(problem))
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.any_sign = True
    with pytest.raises(ValueError, match="read-only"):
        problem.A[0, 0, 0] = 2


@pytest.mark.parametrize("name", known.LISTED)
def test_the_floor_is_below_the_spectrum_and_the_residual_knows_solutions(name):
    problem, rows = known.problem(name), known.solutions(name, any_sign=True)
    assert problem.eigenvalue_floor <= rows[0, 0]
    for eigenvalue, *x in rows:
        assert problem.residual(x, eigenvalue) < 1e-8 < problem.residual(x, eigenvalue + 1e-2)


@pytest.mark.parametrize("name", known.CASES)
def test_the_gallery_holds_the_reference_cases(name):
    assert tc.example(name).with_any_sign(False) == known.problem(name)


@pytest.mark.parametrize("kind", gallery.GENERATORS)
def test_generators_depend_on_the_seed_alone(kind):
    first, again, other = (tc.generate(kind, 3, 4, seed=seed) for seed in (5, 5, 6))
    assert first == again != other
    assert first.symmetric == (kind not in ("nonnegative", "nonsymmetric"))


def test_generators_make_what_they_say():
    assert tc.generate("symmetric", 4, 5).A[0, 0, 0, 0] == 0.5
    assert tc.generate("nonnegative", 3, 5).A.min() > 0
    assert np.count_nonzero(tc.generate("diagonal", 4, 5).A) == 5
    assert np.linalg.matrix_rank(tc.generate("low_rank", 4, 5).A.reshape(5, -1)) == 2
    assert 0 < np.count_nonzero(tc.generate("sparse", 4, 8).A) < 0.2 * 8**4
    with pytest.raises(tc.InputError, match="too large"):
        tc.generate("symmetric", 16, 1000)
