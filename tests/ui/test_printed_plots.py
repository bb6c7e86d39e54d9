"""Every plot of the app can leave it as a PDF that fits a journal's column."""

import re
from dataclasses import replace

import pytest

import teicp_core as tc
from teicp_core.experiment.value import Experiment, Source, Start, example_with_source
from teicp_core.plot.column_file import column_file
from teicp_core.ui.session import on_screen

VIEWS = [
    ("problem", {}),
    ("solutions", {}),
    *(("inspect_run", {"view": view}) for view in ("run", "starts", "iteration", "outcomes")),
    ("branches", {}),
    *(("compare", {"compare-view": view}) for view in ("starts", "sweep")),
]


def experiments():
    opening = Experiment.opening()
    random = opening.with_problem(tc.generate("symmetric", 4, 5), Source("$5 and $6"))
    return {
        "opening": opening,
        "graph": opening.with_problem(*example_with_source("fano")),
        "arrows": opening.with_problem(tc.read_problem(b"a b\nb c\nc c", graph="adjacency", directed=True), Source("")),
        "failure": replace(random, method=tc.Newton(max_iter=2), start=Start((1.0, 2.0, 3.0, 1.0, 2.0), 0.8)),
    }


@pytest.mark.filterwarnings("error:constrained_layout")
@pytest.mark.parametrize("name", ["opening", "graph", "arrows", "failure"])
def test_every_plot_fits_a_column(visit, monkeypatch, name):
    drawings, take = {}, on_screen.take

    def taken():
        drawings.update((shown := take()).drawings)
        return shown

    monkeypatch.setattr(on_screen, "take", taken)
    experiment = experiments()[name]
    for page, choices in VIEWS if name == "opening" else VIEWS[:6]:
        visit(page, experiment, **choices)
    assert {"residual", "tensor-A"} <= set(drawings)
    for key, drawing in drawings.items():
        file = column_file(drawing.figure, drawing.title, "tau=0.95", "pdf")
        (width,) = re.findall(rb"MediaBox \[ 0 0 ([\d.]+)", file)
        assert 2 * 72 < float(width) <= 3.4 * 72, key
