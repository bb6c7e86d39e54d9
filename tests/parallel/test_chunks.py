"""Sharing out work, and finding neighbours, against the plain way of doing each."""

import time

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import teicp_core as tc
from teicp_core.parallel.chunks import Runner
from teicp_core.solutions import distinct
from teicp_core.solutions.neighbours import pairs_within, representatives_within


@pytest.mark.parametrize("count", [0, 1, 7, 5000])
@pytest.mark.parametrize("workers", [1, 3])
def test_every_item_is_done_once_and_in_order(count, workers):
    costs, reports = np.random.default_rng(0).integers(1, 1000, count).tolist(), []
    runner = Runner(workers, progress=lambda *report: reports.append(report))
    assert runner.each(str, range(count), costs) == list(map(str, range(count)))
    assert reports == sorted(reports) and reports[-1:] == [(sum(costs),) * 2][:count]


def test_near_rows_are_those_that_comparing_all_pairs_finds():
    points = np.random.default_rng(0).random((1500, 3))
    expected = np.argwhere(np.triu(cdist(points, points) <= 0.03, 1))
    assert len(expected) > 50 and sorted(pairs_within(points, 0.03).tolist()) == expected.tolist()
    leaders = representatives_within(points, 0.05)
    assert np.abs(points - points[leaders]).max() <= 0.05 and np.array_equal(leaders[leaders], leaders)
    twins = representatives_within(np.vstack([points, points + 1e-9]), 1e-4).reshape(2, -1)
    assert np.array_equal(*twins) and len(np.unique(twins)) == len(points)


def test_labels_do_not_depend_on_the_blocks_they_are_found_in(monkeypatch):
    problem = tc.example("chen_qi_table2")
    study = tc.multistart(problem, 500)
    monkeypatch.setattr(distinct, "BLOCK", 7)
    assert np.array_equal(tc.multistart(problem, 500).labels, study.labels)
    assert all(each.residual == problem.residual(each.x, each.eigenvalue) for each in study.solutions)


def test_a_users_method_takes_one_run_at_a_time_across_tensors():
    class Stateful:
        def iterates(self, problem, x0, t0):
            self.problem = problem
            time.sleep(0.001)
            assert self.problem is problem
            yield x0, 1.0

    tensors = {"many": tc.sample("symmetric", 3, 3, 24)}
    assert len(tc.compare(tensors, {"own": Stateful()}, starts=3, spectra=False, workers=4).runs) == 72
