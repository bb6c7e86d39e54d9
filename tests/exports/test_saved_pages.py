"""What a saved page holds. The browser's tests click on it."""

import base64
import gzip
import json
import re
from threading import Event

import numpy as np
import pytest
from click.testing import CliRunner

import teicp_core as tc
from teicp_core.cli import main
from teicp_core.exports import map_page
from teicp_core.exports.standalone import clickable_pixels
from teicp_core.plot.map_scene import map_scene
from teicp_core.plot.palette import Palette

KR = tc.example("kofidis_regalia")


def data_of(path):
    (content,) = re.findall(r'id="data">([^<]*)<', path.read_text("utf-8"))
    return json.loads(gzip.decompress(base64.b64decode(content)))


def numbers(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])


@pytest.fixture
def few_runs(monkeypatch):
    monkeypatch.setattr(map_page, "MOST_STEPS", 6000)


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (KR, tc.Newton()),
        (KR, tc.Newton(line_search="none", max_iter=0)),
        (KR, tc.ProjectedPower()),
        (tc.Problem(-KR.A, convention="A-lambdaB"), tc.PathFollowing()),
        (tc.Problem([[2, 2**30], [2**-30, 2]]), tc.Newton(line_search="none")),
        (tc.Problem(np.eye(3)), tc.Newton()),
        (tc.Problem(tc.graph_tensor([("<i>", "b"), ("b", "c"), ("c", "d")])), tc.Newton()),
    ],
)
@pytest.mark.usefixtures("few_runs")
def test_every_stored_run_is_that_of_its_pixel(problem, method, tmp_path):
    basins = tc.basin_map(problem, resolution=24, method=method)
    tc.write_page(basins, tmp_path / "map.html")
    data, index = data_of(tmp_path / "map.html"), np.cumsum(basins.inside).reshape(basins.inside.shape) - 1
    assert len(data["views"]) == len(data["pixels"]) > 1
    for (row, column, entry), view in zip(data["pixels"], data["views"], strict=True):
        *x0, t0 = basins.starts[index[row, column]]
        run = tc.solve(problem, x0, t0, method=method)
        drawn = numbers(view["plots"][0]["data"][0]["y"])
        np.testing.assert_array_equal(drawn, run.trace.residual.clip(1e-17))
        assert ("Converged to" in view["verdict"]) == run.success and "<i>" not in view["verdict"]
        assert data["scene"]["legend"][entry]["name"].split(" at ")[0].split(" (")[0] in view["verdict"]
        if problem.n > 2 or method.uses_t0:
            assert view["path"]["start"] == pytest.approx([(column + 0.5) / 24, (row + 0.5) / 21], abs=1e-4)


def test_each_pixel_has_a_stored_one_nearby_that_ends_alike():
    basins = tc.basin_map(KR, resolution=96)
    pixels = clickable_pixels(map_scene(basins, Palette(), "solution", None), 1, 400)
    assert 250 < len(pixels) <= 400
    stored = basins.grid[pixels[:, 0], pixels[:, 1]]
    for row, column in np.argwhere(basins.inside):
        alike = pixels[stored == basins.grid[row, column], :2]
        assert np.abs(alike - [row, column]).max(axis=1).min() < 6


def test_with_too_many_outcomes_the_largest_have_a_run():
    basins = tc.basin_map(KR, resolution=48)
    pixels = clickable_pixels(map_scene(basins, Palette(), "solution", None), 1, 2)
    reached = sorted(basins.solutions[basins.grid[row, column]].eigenvalue for row, column, _ in pixels)
    assert reached == pytest.approx([0.3633, 0.6798], abs=1e-4)


def test_a_map_of_256_pixels_with_long_runs_stays_under_15_megabytes(tmp_path):
    wandering = tc.Newton(line_search="none", max_iter=300, early_stop=False)
    basins = tc.basin_map(tc.Problem(-np.ones((3, 3))), resolution=256, method=wandering)  # it has no λ > 0
    assert basins.outcomes.nit.mean() > 100
    tc.write_page(basins, tmp_path / "map.html")
    assert (tmp_path / "map.html").stat().st_size < 15e6


@pytest.mark.usefixtures("few_runs")
def test_bad_arguments_and_cancelling_leave_no_file(tmp_path):
    basins, cancel = tc.basin_map(KR, resolution=8), Event()
    for words, arguments, options in [
        (r"must end in \.html, not 'map.png'", (basins, tmp_path / "map.png"), {}),
        ("Only a result of basin_map", (tc.multistart(KR, 4), tmp_path / "map.html"), {}),
        ("n = 1", (basins, tmp_path / "map.html"), {"run": tc.solve(tc.Problem([[1]]), [1])}),
        ("run must be", (basins, tmp_path / "map.html"), {"run": 3}),
        ("colouring", (basins, tmp_path / "map.html"), {"colouring": "pink"}),
    ]:
        with pytest.raises(tc.InputError, match=words):
            tc.write_page(*arguments, **options)
    with pytest.raises(tc.Cancelled):
        tc.write_page(basins, tmp_path / "map.html", cancel=cancel, progress=lambda *_: cancel.set())
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("few_runs")
def test_the_commands_write_a_page_and_never_over_their_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", KR.A)
    said = CliRunner().invoke(main, "basins a.npy --resolution 16 -o m.png --page m.html").stdout
    assert "The map is in m.png and m.html." in said and data_of(tmp_path / "m.html")["scene"]["columns"] == 16
    assert "'--page'" in CliRunner().invoke(main, "basins a.npy").stderr

    (tmp_path / "t.html").write_text("<table><tr><td>2<td>1<tr><td>1<td>2</table>")
    assert "would write over the input" in CliRunner().invoke(main, "basins t.html --page t.html").stderr


def test_publish_leaves_a_course_sites_own_page_alone(tmp_path):
    (tmp_path / "index.html").write_text("My course")
    refusal = CliRunner().invoke(main, ["publish", "-o", str(tmp_path)])
    assert refusal.exit_code == 2 and "index.html is not a lesson's page" in refusal.stderr
    assert [each.read_text() for each in tmp_path.iterdir()] == ["My course"]
