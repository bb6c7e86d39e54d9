"""The other convention, graphs and sparse tensors on the pages."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sessions import drawn, experiment_of, exported, finish, words

import teicp_core as tc
from teicp_core.errors import Cancelled
from teicp_core.experiment.value import Experiment, Source, Starts
from teicp_core.kernels.halt import Halt
from teicp_core.methods import METHODS
from teicp_core.plot.graph_plot import graph_plot
from teicp_core.studies.cost import step_seconds
from teicp_core.ui.frame import export

SMALL = replace(Experiment.opening(), starts=Starts(40))
OTHER = "(A − λB)xᵐ⁻¹ ≥ 0"
# Its eigenvalues are 70, 79 and 74.5 ± √21.25, of which the paper's sign would show the negatives.
POSITIVE = tc.Problem([[70, 1], [1, 79]], convention="A-lambdaB")
INNER = re.compile(r"(?<![\w.])[-−](69\.89|70(?![\d.])|79(?![\d.])|79\.1)")


def on(problem, method="newton"):
    return replace(SMALL, method=METHODS[method](max_iter=300)).with_problem(problem, Source("Mine"))


def sunflower(petals):
    edges = [("hub", *(f"<b>{k}{letter}" for letter in "abc")) for k in range(petals)]
    return tc.Problem(tc.graph_tensor(edges), "h")


def table(app, first):
    return next(each for each in drawn(app, "run_table") if each["columns"][: len(first)] == first)["rows"]


@pytest.fixture
def files(monkeypatch):
    files = {}
    monkeypatch.setattr(export, "_download", lambda key, name, kind, make: files.update({(name, kind): make}))
    return files


@pytest.mark.parametrize("method", METHODS)
def test_every_page_states_the_inequality_and_none_shows_the_inner_sign(visit, method):
    views = [("explore", {}), ("problem", {}), ("solutions", {}), ("paper", {})]
    views += [("inspect_run", {"view": view}) for view in ("run", "starts", "outcomes", "iteration")]
    views += [("compare", {"compare-view": view, "contest-starts": 10}) for view in ("starts", "maps", "sweep")]
    experiment, everything = on(POSITIVE, method), ""
    for page, session in views:
        app = visit(page, experiment, **session)
        parts = [json.loads(each.proto.spec) for each in app.get("plotly_chart")] + drawn(app, "run_table")
        parts += [{k: v for k, v in each.items() if len(str(v)) < 3000} for each in drawn(app, "basins")]
        parts += [each.value.filter(["eigenvalue"]).to_csv() for each in app.dataframe]
        shown = words(app) + re.sub(r'"bdata": "[^"]*"', "", json.dumps(parts, ensure_ascii=False))
        assert not INNER.search(shown), (page, session)
        assert OTHER in app.sidebar.get("html")[0].proto.body
        assert app.toggle(key="any_sign").value and app.toggle(key="any_sign").disabled
        everything += shown
    assert "79.1" in everything and "w\u00a0=\u00a0Ax\u00a0−\u00a0λx" in everything


def test_the_convention_is_chosen_and_a_pasted_tensor_keeps_it(visit):
    app = visit("problem", source="Paste")
    finish(app.button_group(key="convention").set_value("A-lambdaB").run())
    finish(app.text_area[0].set_value("[[70, 1], [1, 79]]").run())
    assert experiment_of(app).problem == POSITIVE
    finish(app.button_group(key="convention").set_value("lambdaB-A").run())
    assert experiment_of(app).problem == tc.Problem(POSITIVE.A)


def test_x_at_sum_one_is_the_same_on_screen_and_in_the_export(visit, files):
    app = visit("solutions", on(tc.Problem([[2, 1], [1, 2]])).with_view(sum_to_one=True), exporting=True)
    assert table(app, ["λ", "x, at sum 1"])[0]["cells"][1] == "(0.5, 0.5)"
    assert pd.read_csv(io.BytesIO(files["solutions", "csv"]())).x1[0] == pytest.approx(0.5)
    assert "(0.5, 0.5), at sum 1" in words(visit("inspect_run"))


def test_pasted_edges_give_each_tensor_and_their_names_label_x(visit):
    app = visit("problem", source="Graph")
    finish(app.text_area[0].set_value("Ann Bob 2\nBob Cy 0.5").run())
    adjacency = np.array([[0, 2, 0], [2, 0, 0.5], [0, 0.5, 0]])
    for kind, sign in (("laplacian", -1), ("signless_laplacian", 1)):
        finish(app.button_group(key="graph-kind").set_value(kind).run())
        assert np.array_equal(experiment_of(app).problem.A, np.diag(adjacency.sum(axis=0)) + sign * adjacency)
    assert "signless Laplacian tensor" in words(app) and "adjacency tensor" not in words(app)
    assert app.selectbox(key="paste-edges-weighted").value is True
    assert table(visit("solutions"), ["λ", "A subgraph that has it"])[0]["cells"][1]["text"] == "{Ann, Bob, Cy}"
    assert re.search("Ann|Bob|Cy", words(visit("inspect_run", view="graph")))


def test_a_generated_path_of_30_has_its_closed_form_spectrum(visit):
    app = visit("problem", source="Graph")
    app.number_input(key="graph-size").set_value(30)
    finish(app.button(key="generate-graph").click().run())
    app = visit("solutions")
    shown = [float(row["cells"][0]) for row in table(app, ["λ", "A subgraph that has it"])]
    assert shown == pytest.approx(2 * np.cos(np.pi / np.arange(31, 1, -1)), abs=1e-7)
    assert "30 distinct eigenvalues found" in words(app) and words(app).count("combine into continua") == 1


def test_a_large_hypergraph_stays_sparse_on_every_page(visit, files):
    app = visit("solutions", on(problem := sunflower(625)), exporting=True)
    assert "The largest H-eigenvalue is 5<" in words(app)  # the fourth root of the number of petals
    assert len(rows := table(app, ["Vertex"])) == 100 and rows[0]["cells"][0] == "hub"
    vector = pd.read_csv(io.BytesIO(files["the-largest-h-eigenvalue's-vector", "csv"]()))
    assert tuple(vector.name) == problem.names and problem.backward_error(vector.entry, 5.0) < 1e-9
    assert all(make() for make in files.values()) and "largest_h_eigenvalue(problem)" in app.code[-1].value
    for source in ("Gallery", "Generate", "Upload", "Paste", "Graph", "Edit"):
        assert "The graph" in exported(visit("problem", source=source, exporting=True))
    for page in ("explore", "compare"):
        assert "needs dense storage" in words(visit(page))
    laplacian = tc.Problem(replace(problem.graph, kind="laplacian").tensor(), "h")
    assert "needs a nonnegative tensor" in words(visit("solutions", on(laplacian)))


def test_a_pasted_list_of_entries_stays_sparse(visit):
    app = visit("problem", source="Paste")
    finish(app.text_area[0].set_value("i,j,k,value\n1,2,3,0.5\n5000,5000,5000,2.5").run())
    finish(app.button(key="paste-A-reading-1").click().run())  # each value stands only where it is listed
    assert experiment_of(app).problem.is_sparse and experiment_of(app).problem.n == 5000
    assert "The largest H-eigenvalue is 2.5<" in words(visit("solutions"))


def test_the_search_for_the_largest_eigenvalue_can_be_cancelled():
    halt = Halt()
    halt.set()
    with pytest.raises(Cancelled):
        halt.govern(tc.largest_h_eigenvalue, sunflower(625))


def test_the_picture_marks_the_support_and_keeps_names_as_text():
    graph, x = sunflower(2).graph, np.array([0.8, 0.3, 0.3, 0.3, 0, 0, 0])
    faint, _, strong, _, vertices = graph_plot(graph, x, 300, "red").data
    assert [each == "red" for each in vertices.marker.color] == list(x > 0)
    assert np.isnan(faint.x).sum() == np.isnan(strong.x).sum() == 4 and vertices.text[1] == "&lt;b&gt;0a"


def test_the_picture_has_an_arrowhead_towards_each_head_and_a_closed_line_for_each_loop():
    graph = tc.graph_tensor([("a", "b"), ("b", "b")], directed=True).graph
    _, lines, vertices = graph_plot(graph, None, 300).data
    (a, b), points = vertices.x + 1j * vertices.y, lines.x + 1j * lines.y
    edge, loop, arrowhead, _ = (each[:-1] for each in np.split(points, np.flatnonzero(np.isnan(points)) + 1))
    assert edge == pytest.approx([a, b]) and loop[[0, -1]] == pytest.approx([b, b]) and np.ptp(loop.imag) > 0
    assert abs(arrowhead - b).argmin() == 1


def test_the_cost_of_a_sparse_step_follows_the_nonzeros():
    small, large = (step_seconds(sunflower(petals), tc.Newton()) for petals in (1000, 10_000))
    assert 5 < large / small < 12 and large < 10


def test_newton_runs_on_a_large_hypergraph_from_its_perron_vector(visit, files):
    app = visit("solutions", on(sunflower(625)))
    next(each for each in app.button if each.label == "Run Newton from this x").click().run()
    app = visit("inspect_run", exporting=True)
    assert "Converged to λ = 5<" in words(app) and "hub: " in words(app)
    assert all(make() for make in files.values())
    assert "needs dense storage" in words(visit("inspect_run", on(sunflower(625), "projected_power")))
