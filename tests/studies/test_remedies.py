"""Many failures at once: their causes, the remedies, and the plane that shows them."""

import json
from collections import Counter
from dataclasses import replace
from threading import Event

import literal
import numpy as np
import pytest
from click.testing import CliRunner

import teicp_core as tc
from teicp_core.cli import main
from teicp_core.experiment.link import experiment_from_token, token_of
from teicp_core.experiment.record import APP_LIMITS
from teicp_core.experiment.value import Experiment, Source, Starts
from teicp_core.plot.flow_plots import flow_bands
from teicp_core.plot.index_plots import index_plot, indices_that_matter

EIGHT = replace(Experiment.opening(), starts=Starts(60)).with_problem(tc.generate("symmetric", 4, 8), Source(""))


@pytest.fixture(scope="module")
def study():
    return EIGHT.study()


def test_a_study_groups_its_failures_as_their_replays_diagnose_them(study):
    found = [tc.diagnose(study.run(i)) for i in np.flatnonzero(study.labels < 0)]
    expected = Counter((each.cause, tuple(sorted(each.blocking))) for each in found)
    assert len(expected) > 3
    assert {(each.cause, each.blocking): len(each.members) for each in study.obstacles.groups} == expected


def test_the_bands_of_the_flow_hold_every_start_once(study):
    tree = flow_bands(study, lambda _: "")
    assert sum(whole.share for whole, _ in tree) == pytest.approx(1)
    for whole, parts in tree:
        assert sum(each.share for each in parts) == pytest.approx(whole.share)
        assert {study.run(each.start).success for each in parts} == {whole.words == "Converged"}


def test_an_applied_remedy_rescues_and_loses_what_it_promised_also_from_its_link(study):
    ranking, before = tc.remedies(study), study.labels >= 0
    gains = [each.rescued - each.lost for each in ranking]
    assert gains == sorted(gains, reverse=True)
    assert {"Path following", "Full steps", "t₀ follows x₀"} <= {each.change for each in ranking}
    for remedy in ranking:
        applied = experiment_from_token(token_of(EIGHT.with_study_remedy(remedy))[0], APP_LIMITS).study()
        np.testing.assert_allclose(applied.starts[:, :-1], study.starts[:, :-1])
        after = applied.labels >= 0
        assert (remedy.rescued, remedy.lost) == ((after & ~before).sum(), (before & ~after).sum()), remedy


def test_remedies_report_progress_and_can_be_cancelled(study):
    seen, cancel = [], Event()
    tc.remedies(study, workers=1, progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(tc.Cancelled):
        tc.remedies(study, progress=lambda *_: cancel.set(), cancel=cancel)


def test_the_command_ranks_the_same_remedies(study, tmp_path):
    np.save(path := tmp_path / "a.npy", study.problem.A)
    result = CliRunner().invoke(main, ["solve", str(path), "--starts", "60", "--remedies", "--json"])
    printed = [(each["change"], each["rescued"], each["lost"]) for each in json.loads(result.stdout)["remedies"]]
    assert printed == [(each.change, each.rescued, each.lost) for each in tc.remedies(study)]


@pytest.mark.parametrize("n", [8, 30])
def test_the_opening_plane_goes_through_solutions_and_shows_several(n):
    experiment = EIGHT.with_problem(tc.generate("symmetric", 4, n), Source(""))
    found = experiment.with_found_plane(experiment.find_plane())
    for corner in (each / np.linalg.norm(each) for each in found.view.corners):
        assert literal.violation(found.problem.A, "z", corner, literal.apply(found.problem.A, corner, 4)) < 1e-9
    assert len(found.basins(resolution=6).solutions) >= 3
    assert "plane through solutions P, Q, R" in found.plane.describe(found.method, found.problem)
    assert found.study_t0 == experiment.study_t0


def test_beyond_forty_indices_the_picture_keeps_those_that_block():
    run = tc.solve(tc.generate("symmetric", 2, 60), np.ones(60), method=tc.Newton(max_iter=20))
    shown, blocking = indices_that_matter(run), tc.diagnose(run).blocking
    assert len(shown) == 40
    assert blocking
    assert set(blocking[:40]) <= set(shown)
    cells = index_plot(run, "w", shown, 400).data[0]
    w = run.trace.eigenvalue.to_numpy() * run.iterates.T - run.problem.A @ run.iterates.T
    np.testing.assert_allclose(cells.customdata, w[shown], atol=1e-12)
    assert (np.sign(cells.z) == np.sign(cells.customdata)).all()
