"""What a study says of the solutions that it has not found, and its picture of shares."""

import numpy as np
import pytest

import teicp_core as tc
from teicp_core.plot.flow_plots import flow_plot
from teicp_core.plot.palette import COLOURS
from teicp_core.solutions.distinct import lacking


@pytest.fixture(scope="module")
def problem():
    return tc.generate("symmetric", 4, 8).with_any_sign()


def test_unseen_is_the_chance_that_a_further_start_finds_a_new_solution(problem):
    further = tc.multistart(problem, 6000, seed=99)
    estimated, measured = [], []
    for seed in range(12):
        study = tc.multistart(problem, 100, seed=seed)
        new = lacking(further.solutions, study.solutions)
        estimated.append(study.unseen)
        measured.append(sum(each.hits for each in new) / np.count_nonzero(further.labels >= 0))
        assert "There are probably more" in study.summary
    assert np.mean(measured) > 0.05
    assert np.mean(estimated) == pytest.approx(np.mean(measured), rel=0.25)


def test_nothing_is_said_where_the_hits_suggest_nothing():
    often = tc.multistart(tc.Problem([[2, -1], [-1, 3]]), 500)
    assert often.unseen == 0 and "more" not in often.summary
    assert "more" not in tc.multistart(often.problem, often.starts[often.labels >= 0][:1]).summary
    assert tc.multistart(tc.Problem(-np.eye(2)), 10).unseen == 1


def test_every_bar_is_as_long_as_the_share_that_it_names(problem):
    study = tc.multistart(problem, 300)
    figure = study.plot("outcomes")
    named = [
        float(label.removesuffix("</b>").rpartition("· ")[2].rstrip("%")) for label in figure.layout.yaxis.ticktext
    ]
    assert named[0] == pytest.approx(100 * study.success_rate, abs=0.05)
    assert 100 * np.array(figure.data[0].x) == pytest.approx(named, abs=0.05)


def test_named_solutions_that_share_a_colour_differ_in_texture(problem):
    marker = flow_plot(tc.multistart(problem, 300), lambda _: COLOURS[0], 300).data[0].marker
    assert len(set(marker.pattern.shape[1:6])) == 5
