import pickle

import known
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import teicp_core as tc
from teicp_core.problem.gallery import EXAMPLES

OTHER = "A-lambdaB"
A = np.array([[2.0, 1.0], [3.0, 5.0]])


def test_every_sign_counts():
    problem = tc.Problem(A, convention=OTHER)
    assert problem.any_sign and problem.sign == -1 and problem == tc.Problem(A, any_sign=True, convention=OTHER)
    for turn_off in (
        lambda: tc.Problem(A, any_sign=False, convention=OTHER),
        lambda: problem.replace(any_sign=False),
        lambda: problem.with_any_sign(False),
    ):
        with pytest.raises(tc.InputError, match="every sign"):
            turn_off()
    with pytest.raises(tc.InputError, match="convention must be one of"):
        tc.Problem(A, convention="A-lB")


def test_replace_goes_both_ways():
    plain = tc.Problem(A, "h", free=[1])
    other = plain.replace(convention=OTHER)
    assert other == tc.Problem(A, "h", free=[1], convention=OTHER) == pickle.loads(pickle.dumps(other))
    assert other.replace(B="z").convention == OTHER and OTHER in repr(other)
    assert other.replace(convention="lambdaB-A") == plain.with_any_sign() != other
    assert other.replace(convention="lambdaB-A", any_sign=False) == plain and plain.standard is plain
    assert other.content_key != plain.content_key
    assert [each.settings()["inequality"] for each in (plain, other)] == ["(λB − A)xᵐ⁻¹ ≥ 0", "(A − λB)xᵐ⁻¹ ≥ 0"]


def test_released_fingerprints_stay():
    assert tc.Problem(A, "h", free=[1]).fingerprint[:16] == "48a8cb16b8646872"
    assert tc.example("generalized_pair").fingerprint[:16] == "e9304bee840c4b58"


@pytest.mark.parametrize("b", ["z", "h", "tensor"])
def test_the_methods_of_a_problem_speak_the_users_eigenvalue(b):
    problem, x = known.random_problem(3, 4, b, convention=OTHER), np.array([0.5, 0.1, 0.7, 0.5])
    of_a = np.einsum("ijk,j,k", problem.A, x, x)
    assert_allclose(problem.F(x, 0.3), of_a - 0.3 * problem.apply_b(x))
    slopes = [(problem.F(x + step, 0.3) - problem.F(x - step, 0.3)) / 2e-6 for step in 1e-6 * np.eye(4)]
    assert_allclose(problem.jacobian(x, 0.3), np.transpose(slopes), atol=1e-8)
    assert problem.rayleigh(x) == pytest.approx(x @ of_a / (x @ problem.apply_b(x)))
    assert problem.standard == tc.Problem(-problem.A, problem.B, any_sign=True)
    assert problem.backward_error(x, 0.3) == problem.standard.backward_error(x, -0.3)


def test_verification_knows_the_sign_of_w():
    assert tc.Problem(A, convention=OTHER).backward_error([1, 0], 2) == 0 < tc.Problem(A).backward_error([1, 0], 2)
    assert tc.Problem(A, convention=OTHER).residual([1, 0], 2) == 0 < tc.Problem(A).residual([1, 0], 2)


@pytest.mark.parametrize("name", known.LISTED)
def test_the_spectrum_of_minus_a_has_the_known_eigenvalues_negated(name):
    given = known.problem(name)
    problem = tc.Problem(-given.A, given.B, convention=OTHER)
    found = tc.spectrum(problem)
    isolated = [each.eigenvalue for each in found.solutions if not each.continuum]
    assert found.problem is problem and (np.diff(found.eigenvalues) > 0).all()
    assert isolated == pytest.approx(np.sort(-known.solutions(name, True)[:, 0]), abs=1e-6)
    for each in found.solutions:
        assert problem.backward_error(each.x, each.eigenvalue) <= problem.tolerance
        assert_allclose(each.w, problem.F(each.x, each.eigenvalue), atol=1e-10)


def test_eigenvalues_are_distinct_and_include_continua():
    assert_allclose(tc.spectrum(tc.Problem([[2, -1], [-1, 2]])).eigenvalues, [1, 2])
    assert_array_equal(tc.spectrum(tc.Problem(np.diag([3, 3, -1]), convention=OTHER)).eigenvalues, [-1, 3])
    assert len(tc.spectrum(tc.Problem(np.diag([1, 1e-20, 2e-20]))).eigenvalues) == 3


@pytest.mark.parametrize("name", [name for name, entry in EXAMPLES.items() if entry.make])
def test_the_examples_of_that_literature(name):
    counts = {"pareto_9": 9, "pareto_23": 23, "path": 6, "petersen": 15, "sunflower": 4}
    values = tc.spectrum(tc.example(name)).eigenvalues
    assert tc.example(name).convention == OTHER and len(values) == counts.get(name, len(values))
    assert values[0] > 1 if name.startswith("pareto") else abs(values[0]) < 1e-12
