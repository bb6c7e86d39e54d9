import known
import numpy as np
import pytest

import teicp_core as tc

TABLE_2 = known.problem("chen_qi_table2")


def literal_iterates(problem, x, steps):
    """With the gradient by differences of the Rayleigh quotient."""

    def gradient(x):
        return np.array([problem.rayleigh(x + h) - problem.rayleigh(x - h) for h in 1e-6 * np.eye(len(x))]) / 2e-6

    b = np.inf
    for _ in range(steps):
        yield x
        g = gradient(x)
        b = 2 * min(b, 1 / np.linalg.norm(g))
        while True:
            y = np.maximum(x + (b := b / 2) * g, 0)
            y /= np.linalg.norm(y)
            if problem.rayleigh(y) > problem.rayleigh(x) + 1e-4 * g @ (y - x):
                break
        bend = -(y - x) @ (gradient(y) - g)
        x, b = y, (y - x) @ (y - x) / bend if bend > 0 else np.inf


@pytest.mark.parametrize("name", ["chen_qi_table2", "kofidis_regalia", "generalized_pair", "odd_order"])
@pytest.mark.parametrize("seed", range(3))
def test_its_steps_are_the_literal_ones_and_climb(name, seed):
    problem = known.problem(name, any_sign=True)
    run = tc.solve(problem, np.random.default_rng(seed).random(problem.n), method=tc.SpectralGradient(rescale=False))
    steps = min(run.nit, 4)
    assert run.success and (np.diff(run.trace.eigenvalue) > 0).all()
    assert run.iterates[:steps] == pytest.approx(
        np.array([*literal_iterates(problem, run.start[:-1], steps)]), abs=1e-6
    )


def test_it_finds_the_maxima_that_the_power_method_finds():
    ours, power = (tc.multistart(TABLE_2, 3000, method=kind()) for kind in (tc.SpectralGradient, tc.ProjectedPower))
    assert list(ours.table.eigenvalue) == pytest.approx(
        known.CASES["chen_qi_table2"]["published_power_method"], abs=2e-4
    )
    assert all(one.same_as(other) for one, other in zip(ours.solutions, power.solutions, strict=True))
    assert set(ours.failures) <= {tc.Status.NONPOSITIVE_EIGENVALUE}


def test_each_way_to_fail_has_its_sentence():
    def message(x0, **settings):
        return tc.solve(TABLE_2, x0, method=tc.SpectralGradient(**settings)).message

    assert "x₂ = −0.5" in message([1, -1, 1, 1])
    assert "limit of 1 step" in message([1, 1, 1, 1], max_iter=1)
    assert "rounding error" in message([1, 1, 1, 1], tol=1e-15)
    with pytest.raises(tc.InputError, match="symmetric"):
        tc.solve(known.problem("nonsymmetric_pair"), [1, 1], method=tc.SpectralGradient())
