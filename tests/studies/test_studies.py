import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import known
import literal
import numpy as np
import pytest

import teicp_core as tc
from teicp_core.problem.arrays import diagonal
from teicp_core.studies.planes import HEIGHT, Window


def rows_of(solutions):
    return np.array([[each.eigenvalue, *each.x] for each in solutions])


def test_table_2_solutions_and_shares():
    case, study = known.CASES["chen_qi_table2"], tc.multistart(known.problem("chen_qi_table2"), 10_000)
    for solution, published in zip(study.solutions, case["published"], strict=True):
        found = [solution.eigenvalue, *solution.x, *solution.w]
        np.testing.assert_allclose(found, [published["lambda"], *published["x"], *published["w"]], atol=2e-4)
    ours = np.append(study.table.share, 1 - study.success_rate)
    theirs = np.append(case["published_hits"], case["published_failures"]) / 1000
    chi_square = 1000 * ((theirs - ours) ** 2 / ours).sum()
    assert chi_square < 20.1  # the 99% point for 8 degrees of freedom


@pytest.mark.parametrize("any_sign", [False, True])
@pytest.mark.parametrize("name", known.LISTED)
def test_exactly_the_listed_solutions_are_found(name, any_sign):
    t0 = None if any_sign or name == "chen_qi_table4" else "auto"
    study = tc.multistart(known.problem(name, any_sign), 3000, sampling="simplex", t0=t0)
    expected = known.solutions(name, any_sign)
    np.testing.assert_allclose(rows_of(study.solutions).reshape(expected.shape), expected, atol=1e-8)
    assert sum(each.hits for each in study.solutions) + sum(study.failures.values()) == 3000


@pytest.mark.parametrize("ncp", ["penalized_fb", "fb", "min"])
@pytest.mark.parametrize("line_search", ["armijo", "nonmonotone", "none"])
def test_no_setting_finds_anything_but_listed_solutions(ncp, line_search):
    for name in known.LISTED:
        study = tc.multistart(known.problem(name), 100, method=tc.Newton(ncp=ncp, line_search=line_search))
        for row in rows_of(study.solutions):
            assert np.abs(known.solutions(name) - row).max(axis=1).min() < 1e-8


@pytest.mark.parametrize("seed", range(12))
def test_every_solution_of_a_random_problem_meets_the_definition(seed):
    problem = known.random_problem(2 + seed % 4, 2 + seed % 5, ["z", "h", "tensor"][seed % 3], seed, any_sign=True)
    solutions = tc.multistart(problem, 200, t0=None).solutions
    assert solutions
    for each in solutions:
        assert literal.violation(problem.A, problem.B, each.x, each.eigenvalue) < 1e-12


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_solutions_follow_scaling_and_permutation(scale):
    order = [2, 0, 1]
    A = known.problem("kofidis_regalia").A[np.ix_(*[order] * 4)]
    expected = known.solutions("kofidis_regalia")
    for study in (tc.multistart(tc.Problem(scale * A)), tc.basin_map(tc.Problem(scale * A), resolution=48)):
        np.testing.assert_allclose(rows_of(study.solutions)[:, 0], scale * expected[:, 0], rtol=1e-8)
        np.testing.assert_allclose(rows_of(study.solutions)[:, 1:], expected[:, 1:][:, order], atol=1e-8)


def test_solutions_that_share_an_eigenvalue_stay_apart():
    study = tc.multistart(tc.Problem(diagonal([1, 1, 1], 4)))
    np.testing.assert_allclose(study.table.eigenvalue, [1 / 3, 1 / 2, 1 / 2, 1 / 2, 1, 1, 1])
    assert len(set(study.table.support)) == 7


@pytest.mark.parametrize("order", [2, 3, 4, 8])
def test_a_multiple_root_is_one_solution(order):
    study = tc.multistart(tc.Problem(diagonal([1, 2, 3], order), "h"), 400)
    np.testing.assert_allclose(rows_of(study.solutions), np.column_stack([[1, 2, 3], np.eye(3)]), atol=1e-12)
    assert not study.table.continuum.any()


@pytest.mark.parametrize(
    ("problem", "continua"),
    [
        (tc.Problem(np.eye(3)), [True]),
        (tc.Problem(np.diag([1, 1, 2])), [True, False]),
        (tc.Problem(np.einsum("ij,k", np.eye(3), [1, 2, 3])), [True]),  # λ varies along it
        (tc.Problem(np.zeros((3, 3, 3)), any_sign=True), [True]),
        (known.problem("horn", True), [False, True]),
        (known.problem("sine", True), [True, False, False, False, False]),
        (known.problem("motzkin", True), [False] * 7),
    ],
)
def test_a_continuum_is_one_row_and_a_note(problem, continua):
    study = tc.multistart(problem)
    assert list(study.table.continuum) == continua
    assert any("continuum" in note for note in study.notes) == any(continua)


@pytest.mark.parametrize("problem", [tc.Problem(-np.eye(3)), known.problem("horn"), known.problem("motzkin")])
def test_no_positive_eigenvalue_means_no_solution_and_advice(problem):
    study = tc.multistart(problem, 300)
    assert study.solutions == []
    assert study.table.empty
    assert "No solution found" in study.summary
    assert "any sign" in study.summary


def test_with_every_index_free_the_solutions_are_ordinary_eigenpairs():
    A = np.random.default_rng(0).normal(size=(4, 4))
    study = tc.multistart(tc.Problem(A + A.T, free=range(4), any_sign=True), t0=None)
    values, vectors = np.linalg.eigh(A + A.T)
    np.testing.assert_allclose(rows_of(study.solutions), np.column_stack([values, (vectors * np.sign(vectors[0])).T]))


def test_results_depend_on_the_seed_alone():
    problem = known.problem("chen_qi_table2")
    study = tc.multistart(problem, 600, seed=3, workers=1)
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        others = [tc.multistart(problem, 600, seed=3, **how) for how in ({"workers": 5}, {"executor": processes})]
    for other in [*others, tc.multistart(problem, study.starts)]:
        assert all(np.array_equal(*pair) for pair in zip(study.outcomes, other.outcomes, strict=True))
    assert np.array_equal(tc.multistart(problem, 50, seed=3).starts, study.starts[:50])
    assert not np.array_equal(tc.multistart(problem, 50, seed=4).starts, study.starts[:50])


def test_progress_and_cancel():
    problem, seen, cancel = known.problem("kofidis_regalia"), [], threading.Event()
    tc.multistart(problem, 500, progress=lambda done, total: seen.append((done, total)))
    assert seen == sorted(seen)
    assert seen[-1] == (500, 500)
    with pytest.raises(tc.Cancelled):
        tc.multistart(problem, 10**5, cancel=cancel, progress=lambda done, total: cancel.set())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"starts": 0}, "from 1 to"),
        ({"starts": 10**9}, "10,000,000"),
        ({"starts": 2.5}, "whole number"),
        ({"starts": np.ones((4, 2))}, r"n \+ 1 = 3"),
        ({"starts": [[1, 1, 1], [0, 0, 1]]}, "Start 2 has x0 = 0"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"method": "newton"}, "method must"),
    ],
)
def test_bad_requests_are_refused(options, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.multistart(tc.Problem(np.eye(2)), **options)


MAPS = {
    "constant t0": ("kofidis_regalia", {"t0": 0.3}),
    "t0 follows": ("kofidis_regalia", {"t0": None}),
    "deep zoom": ("kofidis_regalia", {"window": (0.25, 0.03, 1e-9), "method": tc.Newton(line_search="none")}),
    "n = 2": ("nonsymmetric_pair", {}),
    "a face": ("chen_qi_table2", {"corners": (3, 1, 2)}),
}


@pytest.mark.parametrize("case", MAPS)
def test_replaying_a_pixel_gives_its_own_result_to_the_bit(case):
    name, options = MAPS[case]
    basins = tc.basin_map(known.problem(name), resolution=24, **options)
    for i, start in enumerate(basins.starts):
        t0 = None if options.get("t0", 1) is None else start[-1]
        run = tc.solve(basins.problem, start[:-1], t0, method=basins.method)
        assert (run.status, run.nit) == (basins.statuses[i], basins.outcomes.nit[i])
        assert np.array_equal(run.x, basins.outcomes.x[i])
        if run.success:
            assert run.eigenvalue == pytest.approx(basins.solutions[basins.labels[i]].eigenvalue, rel=1e-10)


def test_the_map_agrees_with_the_literal_version():
    problem = known.problem("kofidis_regalia")
    basins = tc.basin_map(problem, resolution=20)
    for start, label in zip(basins.starts, basins.labels, strict=True):
        if label >= 0:
            end = literal.newton(problem.A, "z", start)[-1][0]
            np.testing.assert_allclose(end[:-1], basins.solutions[label].x, atol=1e-4)


def test_the_grid_is_an_upright_triangle_with_e1_left_e2_right_and_e3_on_top():
    basins = tc.basin_map(tc.Problem(diagonal([1, 1.1, 1.2], 4)), resolution=64)
    grid = basins.grid
    assert grid.shape == (55, 64)
    assert np.array_equal(grid.compressed(), basins.labels)
    assert grid.count() == pytest.approx(grid.size / 2, rel=0.02)
    assert grid.mask[0, 0]
    assert [basins.solutions[grid[pixel]].support for pixel in ((54, 1), (54, 62), (3, 32))] == [(0,), (1,), (2,)]
    assert (basins.starts[:, -1] == 1).all()


def test_other_planes():
    strip = tc.basin_map(known.problem("nonsymmetric_pair"), resolution=32, t_max=2.0)
    assert not strip.grid.mask.any()
    assert 0 < strip.starts[:, -1].min() < 0.05 < 1.95 < strip.starts[:, -1].max() < 2
    problem = known.problem("chen_qi_table2")
    assert not tc.basin_map(problem, resolution=16, corners=(0, 1, 3)).starts[:, 2].any()
    corners = tc.multistart(problem).solutions[:3]
    through = tc.basin_map(problem, resolution=16, corners=corners)
    assert np.linalg.matrix_rank(np.vstack([through.starts[:, :-1], [each.x for each in corners]])) == 3
    for options, cause in [({"corners": (0, 1, 1)}, "one line"), ({"resolution": 10**5}, "4,096")]:
        with pytest.raises(tc.InputError, match=cause):
            tc.basin_map(problem, **options)
    with pytest.raises(tc.InputError, match="n = 1"):
        tc.basin_map(tc.Problem([[1]]))


def test_a_zoom_holds_the_box_and_stays_in_the_plane():
    assert Window().zoomed(0.25, 0.5, 0.75, 0.6) == pytest.approx((0.25, 0.2 * HEIGHT, 0.5))
    assert Window().zoomed(0.1, 0.9, 0.5, 1.0) == pytest.approx((0.1, 0, 0.4))


@pytest.mark.parametrize("t0", [0.3, 1.0])
@pytest.mark.parametrize("name", [name for name, case in known.CASES.items() if case["dim"] == 3])
def test_early_stopping_changes_at_most_one_pixel_in_a_hundred(name, t0):
    early, literally = (
        tc.basin_map(known.problem(name), resolution=32, t0=t0, method=tc.Newton(early_stop=stop))
        for stop in (True, False)
    )
    assert np.mean(early.statuses != literally.statuses) <= 0.01
    assert early.outcomes.nfev.sum() <= literally.outcomes.nfev.sum()
