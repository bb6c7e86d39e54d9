import known
import literal
import numpy as np
import pytest

import teicp_core as tc
from teicp_core.methods.newton import bookkeeping
from teicp_core.problem.arrays import diagonal
from teicp_core.solutions.microscope import dissect


def test_a_regular_solution_converges_quadratically():
    found = tc.diagnose(tc.solve(known.problem("chen_qi_table4"), np.ones(4)))
    assert found.order == pytest.approx(np.log(1.20e-8 / 1.08e-4) / np.log(1.08e-4 / 1.05e-2), abs=0.01)
    assert (found.strictly_complementary, found.bd_regular) == (True, True)


def test_quadratic_convergence_survives_without_strict_complementarity():
    found = tc.diagnose(tc.solve(tc.Problem(np.diag([1, -1])), [1, 0.3], 1.3, method=tc.Newton(tol=1e-10)))
    assert (found.degenerate, found.bd_regular) == ((1,), True)
    assert found.order > 1.7


def test_a_singular_jacobian_is_linear_and_never_called_regular():
    run = tc.solve(tc.Problem([[1, 1], [0, 1]]), [1, 0.3], 1.2)
    found = tc.diagnose(run)
    assert list(run.x) == [1, 0]
    assert found.order == pytest.approx(1, abs=0.1)
    assert found.findings["Strongly BD-regular"] == "not established"
    assert "linear" in found.findings["Observed order"]


def test_regularity_is_decided_only_where_it_can_be():
    assert tc.diagnose(tc.solve(tc.Problem(np.eye(3)), [1, 2, 3], 1.5)).bd_regular is False
    # Both determinants are nonzero here, but their signs differ.
    assert tc.diagnose(tc.solve(tc.Problem(np.diag([1, 2])), [1, 0])).bd_regular is None
    assert tc.diagnose(tc.solve(tc.Problem(diagonal([1, 2], 4), "h"), [0, 1])).order is None
    failed = tc.diagnose(tc.solve(tc.Problem(-np.eye(2)), [1, 1]))
    assert (failed.order, failed.bd_regular, failed.strictly_complementary) == (None, None, False)


@pytest.fixture(scope="module")
def study():
    return tc.multistart(known.problem("kofidis_regalia"))


def test_failures_are_grouped_at_the_eigenpairs_that_draw_them(study):
    groups = tc.failure_groups(study)
    assert sorted(np.concatenate([group.members for group in groups])) == list(np.flatnonzero(study.labels < 0))
    collapsed = [group for group in groups if group.status == "t_collapsed"]
    for group, (eigenvalue, *x) in zip(collapsed, known.solutions("kofidis_regalia", True)[:2], strict=True):
        assert np.abs(study.outcomes.x[group.members] - x).max() < 0.05
        assert f"Pareto eigenvalue −{-eigenvalue:.4g}" in study.run(group.typical).message


def test_a_collapse_names_no_eigenvalue_that_does_not_exist():
    run = tc.solve(tc.Problem(np.ones((2, 2))), [1, 2], 1e-12, method=tc.Newton(max_iter=3))
    assert run.status == "t_collapsed"
    assert "No Pareto eigenvalue" in run.message


def test_remedies_are_single_changes_that_were_really_run(study):
    for group in tc.failure_groups(study):
        failed = study.run(group.typical)
        tried = tc.remedies(failed)
        assert tried[0].works
        assert len(tried) >= 9
        for remedy in tried:
            run = remedy.run
            changed = [run.method != failed.method, run.problem != failed.problem, run.start[-1] != failed.start[-1]]
            assert sum(changed) == 1
            again = tc.solve(run.problem, failed.start[:-1], run.start[-1], method=run.method)
            assert (again.success, again.nit) == (remedy.works, run.nit)


@pytest.mark.parametrize("method", [tc.Newton(), tc.Newton(line_search="nonmonotone", backtrack=0.7)], ids=repr)
def test_the_microscope_shows_the_evidence_for_each_decision(study, method):
    start = study.starts[tc.failure_groups(study)[0].typical]
    run, kinds = tc.solve(study.problem, start[:-1], start[-1], method=method), set()
    for k in range(min(run.nit, 60)):
        step, row = dissect(run, k), run.trace.iloc[k]
        search = step.search
        H, G = literal.system(study.problem.A, "z", np.append(step.x, row.t))
        np.testing.assert_allclose(step.H, H, atol=1e-14)
        np.testing.assert_allclose(step.G, G, atol=1e-12)
        assert sorted(sum(step.index_sets.values(), ())) == [0, 1, 2]
        kinds.add(search.kind)
        assert (step.condition >= 1e10) == (search.kind == bookkeeping.ILL_CONDITIONED)
        if search.descent_test:
            assert (search.descent_test[0] <= search.descent_test[1]) == (row.direction == "newton")
        passes = search.trial_merits <= search.reference + method.beta * search.trial_alphas * search.slope
        assert list(passes) == [False] * (row.trials - 1) + [True]
        assert search.trial_alphas[-1] == row.alpha
        assert np.sqrt(2 * search.trial_merits[-1]) == pytest.approx(run.trace.residual[k + 1], rel=1e-13)
    assert len(kinds) > 1 or method.line_search != "armijo"
    assert dissect(tc.solve(study.problem, [1, 1, 1], method=tc.Newton(max_iter=0)), 0).search is None
