"""Proofs on the Solutions page and on the Paper page."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sessions import drawn, exported, finish, words

import teicp_core as tc
from teicp_core.experiment.value import Experiment, Source, Starts
from teicp_core.plot.proof_plot import proof_plot
from teicp_core.ui.frame import export

SMALL = replace(Experiment.opening(), starts=Starts(40))


def proved(visit, problem, **session):
    app = visit("solutions", SMALL.with_problem(problem, Source("Mine")), **session)
    assert "Proved" not in words(app)
    return finish(app.button(key="prove").click().run())


def test_the_first_line_says_what_is_proved_and_the_exports_follow(visit, monkeypatch):
    files = {}
    monkeypatch.setattr(export, "_download", lambda key, name, kind, make: files.update({(name, kind): make}))
    app = proved(visit, SMALL.problem, exporting=True)
    assert next(each for each in app.main.get("html") if "teicp-title" in each.proto.body).proto.body.count(
        "Proved: exactly 7 solutions"
    )
    assert "numerical evidence" not in words(app) and len(drawn(app, "run_table")[0]["rows"]) == 7
    assert {"The proved solutions", "The cells of the proof"} <= set(exported(app))
    assert all(make() for make in files.values())
    assert len(pd.read_csv(io.BytesIO(files["the-proved-solutions", "csv"]()))) == 7
    exec(app.code[-1].value, names := {})
    assert names["proof"].complete and app.session_state["query"]["prove"]


def test_a_proof_settles_the_doubtful_supports(visit):
    problem = next(p for p in map(_sparse_integers, range(200)) if tc.spectrum(p).doubtful and tc.prove(p).complete)
    assert "There may be more" in words(visit("solutions", SMALL.with_problem(problem, Source(""))))
    said = words(proved(visit, problem))
    assert "Proved: " in said and "There may be more" not in said


def _sparse_integers(seed):
    rng = np.random.default_rng(seed)
    return tc.Problem(rng.integers(-3, 4, (3,) * 3) * (rng.random((3,) * 3) < 0.3), "h")


def test_a_continuum_is_shown_as_an_open_region(visit):
    app = proved(visit, tc.Problem(np.diag([1.0, 1, 2])))
    assert "Proved:" not in words(app) and "Not proved in full" in words(app)
    regions = next(each for each in drawn(app, "run_table") if each["columns"][0] == "Open on")
    assert "{1, 2}" in [row["cells"][0] for row in regions["rows"]]


def test_a_pasted_list_gets_a_verdict_for_each_pair(visit):
    app = visit("solutions", SMALL.with_problem(tc.Problem([[2, -1], [-1, 3]]), Source("")), check=True)
    finish(app.text_area[0].set_value("2 (1, 0)\n3.618 (0.5257, 0.8507)\n2 (5, 0)").run())
    rows = [row["cells"][1:3] for row in drawn(app, "run_table")[0]["rows"]]
    assert rows[1] == ["✗ no solution", "3.618"] and {rows[0][0], rows[2][0]} == {"✓ a solution", "= repeats another"}
    assert rows[3:] == [["missing from the list", "3"], ["missing from the list", "1.38197"]]
    finish(app.text_area[0].set_value("2 1").run())
    assert "is no pair" in app.error[0].value and app.text_area[0].value == "2 1"


def test_the_paper_page_says_what_is_proved_about_table_2(visit):
    total = len(tc.spectrum(tc.example("chen_qi_table2")).solutions)
    assert f"Proved: our tensor has exactly {total} solutions, 8 of them with λ > 0" in words(visit("paper"))


def test_the_drawn_cells_fill_the_triangle():
    plot, area = proof_plot(tc.prove(SMALL.problem), lambda _: "red", 300), 0.0
    for trace in (each for each in plot.data if each.fill == "toself"):
        x, y = (np.reshape(each, (-1, 5))[:, :4].astype(float) for each in (trace.x, trace.y))
        area += np.abs((x[:, :-1] * y[:, 1:] - x[:, 1:] * y[:, :-1]).sum(axis=1)).sum() / 2
    assert area == pytest.approx(3**0.5 / 4, 1e-5) and len(plot.data[-1].x) == 7
