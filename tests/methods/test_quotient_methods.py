"""What path following and both first-order methods promise alike."""

import known
import numpy as np
import pytest

from teicp_core import InputError, Problem, Status, basin_map, generate, multistart, solve
from teicp_core.methods import METHODS

PAIR = known.problem("generalized_pair", any_sign=True)
KOFIDIS_REGALIA = known.problem("kofidis_regalia", any_sign=True)


@pytest.fixture(params=["path_following", "projected_power", "scaling_projection"])
def method(request):
    return METHODS[request.param]()


def test_the_trace(method):
    run = solve(PAIR, [1, 2, 2], method=method)
    trace = run.trace
    assert run.success and len(trace) == run.nit + 1 and trace.index.name == "k"
    assert list(trace)[:6] == ["eigenvalue", "x1", "x2", "x3", "residual", "alpha"] and method.step_symbol
    assert run.iterates[0].tolist() == run.start[:-1].tolist()
    assert np.allclose(np.linalg.norm(run.iterates, axis=1), 1)
    assert trace.alpha.isna().tolist() == [False] * run.nit + [True]
    for x, row in zip(run.iterates[:5], trace.itertuples(), strict=False):
        assert row.eigenvalue == pytest.approx(PAIR.rayleigh(x))
        assert row.residual == pytest.approx(np.linalg.norm(np.minimum(x, PAIR.F(x, row.eigenvalue) / PAIR.a_size)))


def test_a_batch_and_its_replays_agree_to_the_bit(method):
    starts = multistart(KOFIDIS_REGALIA, 12, method=method).starts
    together = method.advance(KOFIDIS_REGALIA, starts)
    for i, start in enumerate(starts):
        for batch, alone in zip(together, method.follow(KOFIDIS_REGALIA, start)[0], strict=True):
            assert np.array_equal(batch[i], alone[0])


@pytest.mark.parametrize(("a", "b"), [(1e9, 1), (1e-9, 1), (3, 1e9), (1e9, 1e-9)])
def test_scale_changes_nothing(method, a, b):
    plain = multistart(PAIR, 30, method=method)
    scaled = multistart(Problem(a * PAIR.A, b * PAIR.B, any_sign=True), 30, method=method)
    assert np.array_equal(scaled.labels, plain.labels) and np.array_equal(scaled.outcomes.nit, plain.outcomes.nit)
    assert scaled.outcomes.eigenvalue * b / a == pytest.approx(plain.outcomes.eigenvalue)


def test_the_basin_map(method):
    basins = basin_map(KOFIDIS_REGALIA, resolution=16, method=method)
    assert not basins.failures
    assert [each.eigenvalue for each in basins.solutions] == pytest.approx([0.2938, 0.3633, 0.6798], abs=1e-4)


@pytest.mark.parametrize("B", ["z", "h"])
@pytest.mark.parametrize(("order", "n"), [(2, 1), (5, 1), (2, 4), (3, 4), (4, 4)])
def test_any_order_from_a_corner(method, order, n, B):
    problem = Problem(generate("symmetric", order, n).A, B)
    run = solve(problem, np.eye(n)[0], method=method)
    assert run.success and problem.residual(run.x, run.eigenvalue) < 1e-10


def test_a_solution_is_left_where_it_is(method):
    for eigenvalue, *x in known.solutions("kofidis_regalia", any_sign=True):
        run = solve(KOFIDIS_REGALIA, x, method=method)
        assert run.success and run.nit == 0 and run.eigenvalue == pytest.approx(eigenvalue)


def test_the_zero_tensor(method):
    problem = Problem(np.zeros((3, 3, 3)))
    assert solve(problem, [1, 2, 3], method=method).status in {Status.NONPOSITIVE_EIGENVALUE, Status.UNSUITABLE_START}
    run = solve(problem.with_any_sign(), [1, 2, 3], method=method)
    assert run.success and run.eigenvalue == 0


def test_free_indices_are_refused(method):
    with pytest.raises(InputError, match=r"\{2\}.* free"):
        solve(Problem(np.eye(2), free=[1]), [1, 1], method=method)


@pytest.mark.parametrize("limit", [0, 2])
def test_a_run_cut_short_explains_itself_and_has_a_remedy(method, limit):
    run = solve(PAIR, [1, 2, 2], method=type(method)(max_iter=limit))
    assert run.status is Status.MAX_ITERATIONS and run.nit == limit and f"{limit} steps" in run.message
    changed = [change.method for change in run.method.changes()]
    assert method in changed and run.method not in changed
