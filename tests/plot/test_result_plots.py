"""`result.plot()`, as a Plotly figure and on Matplotlib axes, and results as a notebook shows them."""

import io
import re
import subprocess
import sys
from functools import cache
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import plotly.graph_objects as go
import pytest
from bs4 import BeautifulSoup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import teicp_core as tc
from teicp_core.plot.kinds import DRAWN_BY, KINDS
from teicp_core.plot.map_picture import paint
from teicp_core.plot.palette import COLOURS, Palette

PROBLEM = tc.example("kofidis_regalia")
NAMES = ["$a^$", "<b>x", "_c", "D & E"]
GRAPH = tc.Problem(tc.graph_tensor([(0, 1), (1, 2), (2, 3), (1, 3)], names=NAMES))
SPARSE = tc.Problem(tc.graph_tensor(tc.graph_edges("sunflower", 400, order=4)), B="h")
CONTENDERS = {NAMES[0]: tc.Newton(), NAMES[1]: tc.Newton(ncp="min"), NAMES[2]: tc.ProjectedPower()}
RUN, STUDY = "residual alpha condition x w ncp matrix search", "outcomes eigenvalues discovery convergence blocking"
CASES = {  # how to make a result, and the kinds that it can draw
    "problem": (lambda: PROBLEM, "tensor"),
    "graph": (lambda: GRAPH, "graph tensor"),
    "graph's tensor": (lambda: tc.graph_tensor(tc.graph_edges("fano")), "graph"),
    "run": (lambda: tc.solve(PROBLEM, [1, 1, 1]), RUN),
    "failed": (lambda: tc.solve(PROBLEM, [0.72, 0.26, 0.02], 1.0), RUN),
    "no step": (lambda: tc.solve(tc.Problem(np.diag([1, 2])), [1, 0]), "residual condition x w ncp matrix"),
    "n = 20": (lambda: tc.solve(tc.generate("symmetric", 3, 20), np.ones(20)), RUN),
    "run on a graph": (lambda: tc.solve(GRAPH, np.ones(4)), f"{RUN} graph"),
    "sparse run": (lambda: tc.solve(SPARSE, np.ones(SPARSE.n)), "residual alpha x w graph"),
    "diagnosis": (lambda: tc.diagnose(made("failed")), RUN),
    "study": (lambda: tc.multistart(PROBLEM, 200), STUDY),
    "no solution": (lambda: tc.multistart(tc.Problem(-np.eye(2)), 20), "outcomes convergence blocking"),
    "solution": (lambda: made("study").solutions[0], "vector"),
    "groups": (lambda: tc.failure_groups(made("study")), "counts"),
    "map": (lambda: tc.basin_map(PROBLEM, resolution=96), f"map {STUDY}"),
    "ranking": (lambda: tc.remedies(tc.multistart(PROBLEM, 20)), "ranking"),
    "remedies": (lambda: tc.remedies(made("failed")), "steps"),
    "comparison": (lambda: tc.compare({NAMES[1]: PROBLEM}, CONTENDERS, starts=20), "success profile coverage"),
    "sweep": (lambda: tc.sweep(PROBLEM, "tau", [0.3, 0.6, 0.9], resolution=12), "success areas iterations"),
    "difference": (lambda: tc.difference(made("map"), tc.basin_map(PROBLEM, resolution=96, t0=2)), "map counts"),
    "table 5": (lambda: tc.recompute(5), "agreement"),
    "spectrum": (lambda: tc.spectrum(PROBLEM), "eigenvalues"),
    "continua, other convention": (lambda: tc.spectrum(tc.example("horn_matrix")), "eigenvalues"),
    "graph's spectrum": (lambda: tc.spectrum(GRAPH), "eigenvalues graph"),
    "proof": (lambda: tc.prove(PROBLEM), "cells eigenvalues"),
    "diagram": (lambda: tc.branches(tc.Family(lambda s: tc.Problem([[1, s], [1, 2]]), (-1, 1))), "branches"),
    "not copositive": (lambda: tc.copositivity([[1, -2], [-2, 1]]), "witness"),
    "copositive": (lambda: tc.copositivity(np.eye(2)), ""),
    "largest": (lambda: tc.largest_h_eigenvalue(GRAPH), "graph vector"),
}
FIGURES = [(name, kind) for name, (_, kinds) in CASES.items() for kind in kinds.split()]


@cache
def made(name):
    return CASES[name][0]()


def kinds_of(result):
    own = getattr(result, DRAWN_BY[type(result)]) if type(result) in DRAWN_BY else result
    return next(KINDS[each] for each in type(own).__mro__ if each in KINDS)


def column():
    return FigureCanvasAgg(Figure(figsize=(3.3, 2.8), layout="constrained")).figure.add_subplot()


def printed(figure):
    """The words that are really drawn, each with its box."""
    drawn, draw = {}, Text.draw
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", lambda self, renderer: (drawn.setdefault(self), draw(self, renderer)))
        figure.canvas.draw()
    return {each: each.get_window_extent() for each in drawn if each.get_visible() and each.get_text()}


def legend_of(ax):
    return [each.get_text() for each in ax.get_legend().get_texts()]


@pytest.mark.filterwarnings("error::UserWarning")  # a missing glyph, or a layout that collapsed
@pytest.mark.parametrize(("name", "kind"), FIGURES)
def test_every_figure_stands_alone_and_is_legible_in_a_column(name, kind):
    figure = made(name).plot(kind)
    assert isinstance(figure, go.Figure) and figure.data and figure.layout.template.layout.plot_bgcolor == "white"
    assert not re.search(r"var\(--|\$|<b>x", str(figure.to_dict()))
    ax = column()
    assert made(name).plot(kind, ax=ax) is ax
    boxes, page = printed(ax.figure), ax.figure.bbox.padded(1)
    assert all(each.get_fontsize() >= 7 for each in boxes)
    assert [each for each, box in boxes.items() if not (page.contains(*box.min) and page.contains(*box.max))] == []
    if kind != "ncp":  # whose points carry their numbers, and may coincide
        assert [
            (a, b) for a, b in combinations(boxes, 2) if boxes[a].padded(-1.5).overlaps(boxes[b].padded(-1.5))
        ] == []
    assert min(ax.bbox.size) > 1.2 * ax.figure.dpi


@pytest.mark.parametrize("name", CASES)
def test_the_default_is_the_first_kind_that_applies_and_the_others_say_why_not(name):
    result, drawable = made(name), CASES[name][1].split()
    if drawable:
        assert result.plot().to_json() == result.plot(drawable[0]).to_json()
    for kind in set(kinds_of(result)) - set(drawable):
        with pytest.raises(tc.InputError, match=r"\bno\b|No |Only"):
            result.plot(kind)
    with pytest.raises(tc.InputError, match=", ".join(map(repr, kinds_of(result)))):
        result.plot("pie")


def test_every_kind_is_tested_and_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "how-to" / "figures.md").read_text(encoding="utf-8")
    tested = {kinds_of(made(name))[kind] for name, kind in FIGURES}
    every = [each for kinds in KINDS.values() for each in kinds.items()]
    assert [kind for kind, draw in every if draw not in tested or f'`"{kind}"`' not in manual] == []


@pytest.mark.parametrize(
    ("name", "kind", "options", "cause"),
    [
        ("run", "search", {"k": 99}, "k must be a whole number"),
        ("run", "residual", {"k": 1}, "no option k"),
        ("run", None, {"ax": [1, 2]}, "one Matplotlib Axes"),
        ("map", None, {"color": "red"}, "takes run, colouring, colours"),
        ("map", None, {"colouring": "red"}, "'iterations'"),
        ("map", None, {"colours": ["red"]}, "an experiment's colours"),
        ("map", None, {"run": 3}, "result of solve"),
        ("study", "eigenvalues", {"spectrum": 3}, "own problem"),
        ("comparison", "success", {"tries": 2}, "1, 5, 10"),
        ("diagram", None, {"component": 2}, "from 0 to 1"),
        ("table 5", None, {"column": "hits"}, "'‖H‖'"),
        ("copositive", None, {}, "no witness"),
    ],
)
def test_bad_options_are_refused(name, kind, options, cause):
    with pytest.raises(tc.InputError, match=cause):
        made(name).plot(kind, **options)


def test_the_axes_hold_the_results_own_numbers():
    run = made("failed")
    ax = run.plot(ax=column())
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), run.trace.residual.reset_index())
    np.testing.assert_array_equal(run.plot().data[0].y, run.trace.residual)
    assert (ax.get_yscale(), legend_of(ax)) == ("log", ["iterate", "gradient step"]) and "<" not in ax.get_ylabel()
    assert list(ax.collections[1].get_offsets()[:, 0]) == list(np.flatnonzero(run.trace.direction == "gradient"))
    marks = made("spectrum").plot(ax=column()).collections[0].get_offsets()
    assert list(marks[:, 0]) == list(made("spectrum").eigenvalues)
    rescued, lost = made("ranking").plot(ax=column()).containers
    for bar, other, remedy in zip(rescued, lost, made("ranking"), strict=False):
        assert (bar.get_width(), other.get_width()) == (remedy.rescued, remedy.lost)
        assert bar.get_hatch() != other.get_hatch()
    paper, ours = made("table 5").plot(column="λ").data
    assert (paper.y[-1], ours.y[-1]) == (515.4105, 515.4181)


def test_exactly_the_negative_entries_are_hatched():
    A = np.where(np.random.default_rng(0).random((12, 12)) < 0.3, -1.0, 1.0)
    ax = tc.Problem(A).plot(ax=column())
    [hatching] = [each.get_path() for each in ax.patches if each.get_hatch()]
    assert ax.yaxis_inverted()
    assert [[hatching.contains_point((j, i)) for j in range(12)] for i in range(12)] == (A < 0).tolist()


@pytest.mark.parametrize(
    ("name", "kind"), [("comparison", "success"), ("comparison", "profile"), ("sweep", "areas"), ("map", "convergence")]
)
def test_curves_differ_in_more_than_colour(name, kind):
    keys = made(name).plot(kind, ax=column()).get_legend().legend_handles
    assert len({(each.get_marker(), str(each._unscaled_dash_pattern)) for each in keys}) == len(keys) > 2


def test_the_numbers_on_a_map_lie_in_the_basins_that_the_legend_names():
    basins = made("map")
    ax = basins.plot(ax=column())
    legend = dict(each.split(": ", 1) for each in legend_of(ax) if ": " in each)
    numbers = [each for each in ax.texts if each.get_text().isdigit()]
    for each in numbers:
        column_, row = (np.array(each.get_position()) * basins.grid.shape[::-1]).astype(int)
        outcome = basins.outcome(int(basins.grid[row, column_]))
        words = outcome.label if isinstance(outcome, tc.Status) else f"{outcome.eigenvalue:.4g}"
        assert legend[each.get_text()].endswith(words)
    assert {each.get_text() for each in numbers} >= {str(k + 1) for k in np.flatnonzero(basins.table.share > 0.03)}


def test_a_map_takes_an_experiments_colours():
    basins, palette = made("map"), Palette()
    for solution in basins.solutions:
        palette.colour(solution)
    ax = basins.plot(ax=column(), colours=palette.assigned)
    np.testing.assert_array_equal(ax.images[0].get_array(), paint(basins, palette).pixels)
    keys = [each for each in basins.plot(colours=palette.assigned).data if (each.name or "").startswith("λ")]
    assert [each.marker.color for each in keys] == list(COLOURS[: len(basins.solutions)])


@pytest.mark.parametrize("colouring", ["solution", "iterations"])
@pytest.mark.parametrize("problem", [PROBLEM, tc.generate("symmetric", 4, 2)], ids=["triangle", "n = 2"])
def test_a_written_map_has_type_of_7_points_in_a_column(problem, colouring, tmp_path):
    basins = tc.basin_map(problem, resolution=32)
    with mpl.rc_context({"svg.fonttype": "none"}):
        tc.write_map(basins, tmp_path / "map.svg", colouring=colouring, run=basins.run(9), title="W" * 200)
    assert float(ElementTree.parse(tmp_path / "map.svg").getroot().get("width").removesuffix("pt")) <= 3.3 * 72
    sizes = re.findall(r"font(?:-size)?: (?:\d+ )?([\d.]+)px", (tmp_path / "map.svg").read_text(encoding="utf-8"))
    assert min(map(float, sizes)) >= 7


@pytest.mark.parametrize("size", [8, 10])
def test_nothing_is_clipped_in_three_panels(size):
    with mpl.rc_context({"font.size": size}):
        figure = FigureCanvasAgg(Figure(figsize=(7, 3), layout="constrained")).figure
        for name, ax in zip(("map", "comparison", "proof"), figure.subplots(1, 3), strict=True):
            made(name).plot(ax=ax).set_title(name)
        boxes, page = printed(figure), figure.bbox.padded(1)
    assert [each for each, box in boxes.items() if not (page.contains(*box.min) and page.contains(*box.max))] == []


def test_type_follows_rcparams_down_to_7_points():
    for asked, given in ((12, 12), (5, 7)):
        with mpl.rc_context({"font.size": asked, "legend.fontsize": asked}):
            assert {each.get_fontsize() for each in printed(made("failed").plot(ax=column()).figure)} == {given}


def test_users_names_are_drawn_as_they_were_typed():
    assert legend_of(made("comparison").plot(ax=column())) == NAMES[:3]
    for kind in ("graph", "vector"):
        file = io.StringIO()
        with mpl.rc_context({"svg.fonttype": "none"}):
            made("largest").plot(kind, ax=column()).figure.savefig(file, format="svg")
        assert set(NAMES) <= set(ElementTree.fromstring(file.getvalue()).itertext())


@pytest.mark.parametrize("name", [name for name in CASES if name not in ("problem", "graph", "graph's tensor")])
def test_a_notebook_shows_a_sentence_and_a_table(name):
    page = BeautifulSoup(made(name)._repr_html_(), "html.parser")
    assert any(each.text.endswith(".") for each in page.find_all("p"))
    assert page.table or name == "no solution"
    assert not page.b and "tex2jax_ignore" in page.div["class"]


def test_a_part_of_a_graph_says_that_it_is_one():
    assert "15 of 400 edges" in SPARSE.plot().layout.title.text and "15 of 400" in SPARSE.plot(ax=column()).get_title()


def test_lists_are_still_lists():
    for name in ("remedies", "groups"):
        assert made(name) == list(made(name)) and repr(made(name)) == repr(list(made(name)))


def test_each_library_is_loaded_only_by_a_figure_that_needs_it(tmp_path):
    code = """
import sys, teicp_core as tc
loaded = lambda: print(*sorted({"matplotlib", "plotly", "IPython"} & set(sys.modules)), end=";")
study = tc.multistart(tc.Problem([[1.0]]), 3)
tc.write_table(study, sys.argv[1]), study._repr_html_(), loaded()
study.plot(), print("matplotlib" in sys.modules)
"""
    said = subprocess.run([sys.executable, "-c", code, tmp_path / "a.csv"], capture_output=True, text=True, check=True)
    assert said.stdout == ";False\n"
