import itertools

import known
import numpy as np
import pytest

from teicp_core import InputError, Problem, Status, generate, multistart, solve
from teicp_core.kernels.linalg import least_eigenvalue
from teicp_core.methods.first_order import ProjectedPower, ScalingProjection
from teicp_core.problem.arrays import contract, diagonal, symmetrize

TABLE_1 = [0.5081, 0.6136, 0.8181, 0.8568, 1.1666]
TABLE_2 = known.problem("chen_qi_table2")
CASES = ["chen_qi_table2", "kofidis_regalia", "generalized_pair", "odd_order", "chen_qi_table4", "horn"]


def power_step(problem, x):
    """With the Hessian by differences of the gradient."""

    def gradient(x):
        return -problem.order * problem.F(x, problem.rayleigh(x)) / (x @ problem.apply_b(x))

    hessian = np.array([gradient(x + h) - gradient(x - h) for h in 1e-5 * np.eye(len(x))]) / 2e-5
    r = max(0, 0.05 - np.linalg.eigvalsh(hessian)[0])
    return np.maximum(gradient(x) + r * x, 0), 1 / r


def scaling_step(problem, x):
    x = x / (x @ problem.apply_b(x)) ** (1 / problem.order)
    y = contract(problem.A, x) - problem.rayleigh(x) * problem.apply_b(x)
    return np.maximum(x + np.linalg.norm(y) * y, 0), np.linalg.norm(y)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("method", "step"),
    [
        (ProjectedPower(rescale=False, max_iter=15), power_step),
        (ScalingProjection(rescale=False, safeguard=False, max_iter=15), scaling_step),
    ],
)
def test_each_step_is_the_literal_one(name, method, step):
    problem = known.problem(name, any_sign=True)
    run = solve(problem, np.random.default_rng(1).random(problem.n), method=method)
    assert run.nit > 0
    for x, following, alpha in zip(run.iterates, run.iterates[1:], run.trace.alpha, strict=False):
        y, length = step(problem, x)
        assert following == pytest.approx(y / np.linalg.norm(y), abs=1e-7)
        assert alpha == pytest.approx(length, rel=1e-6)


def test_the_least_eigenvalue_agrees_with_numpy():
    rng = np.random.default_rng(0)
    for n, density in itertools.product([1, 2, 3, 4, 9], [0, 0.2, 1]):
        matrix = symmetrize(rng.standard_normal((n, n)) * (rng.random((n, n)) < density))
        least = least_eigenvalue(matrix.copy(), np.empty(n), np.zeros(1, bool))
        assert least == pytest.approx(np.linalg.eigvalsh(matrix)[0], abs=1e-12)


@pytest.mark.parametrize("rescale", [True, False])
@pytest.mark.parametrize("kind", [ProjectedPower, ScalingProjection])
def test_both_find_exactly_the_solutions_of_table_1(kind, rescale):
    study = multistart(TABLE_2, 2000, method=kind(rescale=rescale))
    assert [each.eigenvalue for each in study.solutions] == pytest.approx(TABLE_1, abs=2e-4)
    assert set(study.failures) <= {Status.UNSUITABLE_START}


def test_the_power_method_takes_the_steps_of_table_1():
    table = multistart(TABLE_2, 20_000, method=ProjectedPower(rescale=False)).table
    assert table.mean_iterations.tolist() == pytest.approx([9.22, 2.36, 9.08, 40.4, 48.6], abs=1)
    assert (1000 * table.hits / table.hits.sum()).tolist() == pytest.approx([73, 11, 196, 402, 318], abs=50)


def test_the_power_method_needs_a_positive_start_unless_any_sign_will_do():
    problem = Problem(-diagonal([1, 2], 2))
    run = solve(problem, [1, 1], method=ProjectedPower())
    assert run.status is Status.UNSUITABLE_START and run.nit == 0 and "−1.5" in run.message
    assert solve(problem.with_any_sign(), [1, 1], method=ProjectedPower()).eigenvalue == pytest.approx(-1)
    assert solve(problem, [1, 1], method=ScalingProjection()).status is Status.NONPOSITIVE_EIGENVALUE


@pytest.mark.parametrize("method", [ProjectedPower(), ScalingProjection()])
def test_a_start_outside_the_cone_is_unsuitable(method):
    run = solve(Problem(np.ones((2, 2))), [4, -3], method=method)
    assert run.status is Status.UNSUITABLE_START and "x₂ = −0.6" in run.message


def test_only_the_power_method_needs_symmetry():
    problem = known.problem("nonsymmetric_pair")
    with pytest.raises(InputError, match="symmetric"):
        solve(problem, [1, 1], method=ProjectedPower())
    assert solve(problem, [1, 1], method=ScalingProjection()).success


def test_the_safeguard_ends_overshooting():
    problem, x0 = generate("nonnegative", 4, 6), np.arange(1, 7)
    run = solve(problem, x0, method=ScalingProjection(safeguard=False))
    assert run.status is Status.STALLED and "overshoot" in run.message and run.nit < 2000
    assert ScalingProjection() in [change.method for change in run.method.changes()]
    assert not multistart(problem, 100, method=ScalingProjection()).failures


def test_a_tolerance_below_rounding_stalls():
    run = solve(known.problem("chen_qi_table4"), [1, 2, 3, 4], method=ProjectedPower(tol=1e-30))
    assert run.status is Status.STALLED and "rounding" in run.message
