import known
import numpy as np
import pytest

import teicp_core as tc
from teicp_core.plot.map_scene import map_scene
from teicp_core.plot.palette import Palette
from teicp_core.plot.spectrum_plots import discovery_plot, spectrum_line
from teicp_core.solutions.distinct import lacking
from teicp_core.studies.coverage import discoveries, missed

PROBLEM = known.problem("chen_qi_table2")


def test_the_power_method_misses_the_three_that_the_paper_prints_in_bold():
    study = tc.multistart(PROBLEM, 2000, method=tc.ProjectedPower())
    others = missed(tc.spectrum(PROBLEM), study)
    assert [each.solution.eigenvalue for each in others if each.reachable] == pytest.approx(
        [0.2655, 0.2985, 0.8161], abs=2e-4
    )
    line = spectrum_line(study, others, Palette().colour, 100)
    assert [trace.name for trace in line.data] == ["found (5)", "out of reach: λ ≤ 0 (5)", "missed (3)"]


def test_a_shift_decides_what_is_in_reach():
    study = tc.multistart(PROBLEM.with_any_sign(), 1, method=tc.Newton(shift=1.0))
    assert sum(not each.reachable for each in missed(tc.spectrum(PROBLEM), study)) == 3


@pytest.mark.parametrize("name", known.CASES)
def test_what_the_starts_find_is_matched_in_the_spectrum(name):
    problem = known.problem(name, any_sign=True)
    study, found = tc.multistart(problem, 500, t0=None), tc.spectrum(problem)
    assert lacking(study.solutions, found.solutions) == []
    assert len(missed(found, study)) == len(found.solutions) - len(study.solutions)


def test_discoveries_count_what_fewer_starts_would_have_found():
    study = tc.multistart(PROBLEM, 200)
    firsts, _ = discoveries(study)
    for tried in (1, 5, 20, 200):
        assert np.count_nonzero(firsts < tried) == len(tc.multistart(PROBLEM, tried).solutions)
    assert list(discovery_plot(study, 8, Palette().colour, 100).data[1].x) == list(firsts + 1)


def test_the_map_marks_the_solutions_that_no_pixel_reaches():
    problem = known.problem("kofidis_regalia")
    basins = tc.basin_map(problem, resolution=32)
    marks = map_scene(basins, Palette(), "solution", None, missed(tc.spectrum(problem), basins))["marks"]
    assert [mark["missed"] for mark in marks] == [False] * 5 + [True] * 2


@pytest.mark.parametrize("b", ["z", "h"])
@pytest.mark.parametrize(("order", "n", "seed"), [(4, 4, 1), (5, 3, 2), (6, 3, 0), (3, 4, 1)])
def test_the_flat_ground_beside_a_multiple_root_is_no_solution(order, n, seed, b):
    rng, A = np.random.default_rng(seed), np.zeros(n**order)
    A[rng.choice(len(A), 2 * n, replace=False)] = rng.uniform(-1, 1, 2 * n)
    problem = tc.Problem(A.reshape((n,) * order), b, any_sign=True)
    solutions = tc.multistart(problem, 150, t0=None).solutions
    assert solutions
    assert not any(0 < abs(each.eigenvalue) < 1e-5 for each in solutions)
    assert lacking(solutions, tc.spectrum(problem).solutions) == []


def test_a_continuum_on_a_face_or_beside_one_is_still_one_row():
    sparse = tc.generate("sparse", 4, 4).with_any_sign()
    assert len(tc.multistart(sparse, 150, t0=None).solutions) <= len(tc.spectrum(sparse).solutions) + 3
    assert [each.continuum for each in tc.multistart(tc.Problem(np.eye(2)), [[2e-5, 1, 1], [1, 1, 1]]).solutions] == [
        True
    ]


def test_a_tiny_eigenvalue_is_zero_only_if_its_terms_cancel():
    assert list(tc.spectrum(tc.Problem(np.diag([1e-9, 1, 1e9]))).table.eigenvalue) == pytest.approx(
        [1e-9, 1, 1e9], abs=0
    )
    assert tc.spectrum(tc.Problem([[-0.1, 0.3], [0.3, -0.9]])).solutions[-1].eigenvalue == 0
