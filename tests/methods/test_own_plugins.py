"""Plugins, with the manual's example, from a folder outside the checkout."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import known
import numpy as np
import pytest
from click.testing import CliRunner
from clicks import choose, go_to, plotted
from playwright.sync_api import expect
from server import Map, serve

from teicp_core.cli import main
from teicp_core.methods import METHODS, plugins
from teicp_core.methods.newton.method import NCP_FUNCTIONS, PLUGIN_FUNCTIONS

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/how-to/own-methods.md").read_text("utf-8")
EXAMPLE, SCRIPT = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
OUTSIDE = {"env": os.environ | {"PYTHONPATH": str(ROOT)}}
BUGGY = "print('loaded')\nclass Buggy:\n    def iterates(self, problem, x0, t0):\n        yield x0, oops\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """It holds the files. What a test loads is forgotten after it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(plugins, "_loaded", set())
    Path("my.py").write_text(EXAMPLE, "utf-8")
    Path("buggy.py").write_text(BUGGY)
    np.save("a.npy", known.problem("kofidis_regalia").A)
    before = [(table, table.copy()) for table in (METHODS, NCP_FUNCTIONS, PLUGIN_FUNCTIONS)]
    yield
    for table, entries in before:
        table.clear()
        table.update(entries)


def teicp(words):
    return CliRunner().invoke(main, words.split(), catch_exceptions=False)


def test_the_manuals_example_runs_as_a_script():
    printed = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True, **OUTSIDE).stdout
    assert b"distinct solutions found" in printed
    assert b"status: converged" in printed
    assert re.search(rb"random +mine +\d", printed)


@pytest.mark.parametrize(
    "words", [line for line in re.findall(r"^teicp (.*)", MANUAL, re.MULTILINE) if "#" not in line]
)
def test_the_manuals_commands_run(words):
    result = teicp(words)
    assert result.exit_code == 0 and re.search("distinct solutions found|active_set +\\d", result.stdout)


@pytest.mark.parametrize(
    "words",
    [
        "solve a.npy --method active_set --max-iter 20 --plugin buggy.py --plugin my.py",
        "--plugin my.py solve a.npy --ncp cubic --plugin my.py",
    ],
)
def test_the_option_goes_before_or_after_the_command(words):
    found = [each["eigenvalue"] for each in json.loads(teicp(f"{words} --starts 300 --json").stdout)["solutions"]]
    assert found == pytest.approx(known.solutions("kofidis_regalia")[:, 0])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "Cannot read the plugin"),
        ("x = 1", "defines no class"),
        ("\ndef f(:", "SyntaxError at bad.py, line 2"),
        ("import nowhere", "ModuleNotFoundError at bad.py, line 1"),
        ("raise SystemExit", "SystemExit"),
        ("def ncp_sum(a, b): return a + b, 1, 1", "no NCP function"),
        ("class Newton: iterates = print", "taken"),
        ("class Needy:\n    iterates = print\n    def __init__(self, step): ...", "Making Needy()"),
        (BUGGY, "Buggy raised NameError at bad.py, line 4"),
    ],
)
def test_a_bad_plugin_exits_with_2_and_the_cause(source, cause):
    if source:
        Path("bad.py").write_text(source)
    result = teicp("--plugin bad.py solve a.npy --method buggy")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


PLOT_CHANGED = """second => {
    const plot = document.querySelector(".st-key-residual .js-plotly-plot");
    return plot?._fullData && plot._fullData[0].y[1] !== second;
}"""


def test_the_sidebar_offers_what_plugins_define(open_page):
    with serve("--plugin", "my.py", "--plugin", "buggy.py", **OUTSIDE) as address:
        page = open_page(address)
        basins = Map(page).wait()
        for label, option in (("NCP function φ", "cubic (my.py)"), ("Method", "Active set")):
            before = plotted(page, "residual"), basins.box.get_by_role("button").all_inner_texts()
            choose(page, label, option)
            expect(basins.box.get_by_role("button")).not_to_have_text(before[1], use_inner_text=True)
            expect(basins.box.get_by_role("button", name=re.compile("λ = 0.3633.*%"))).to_be_visible()
            page.wait_for_function(PLOT_CHANGED, arg=before[0][0][1])
        choose(page, "Method", "Buggy")
        page.get_by_text("Buggy raised NameError at buggy.py, line 4").first.wait_for()
        choose(page, "Method", "Semismooth Newton")
        go_to(page, "Inspect")
        page.get_by_text("One iteration").click()
        page.get_by_text("φ is your function ncp_cubic").wait_for()


def test_the_copied_python_loads_what_a_plugin_defined():
    code = """
from dataclasses import replace
import teicp_core as tc
from teicp_core.experiment.value import Experiment
from teicp_core.experiment.script import python_for
from teicp_core.methods import METHODS
from teicp_core.methods.plugins import load_plugin

load_plugin("my.py")
methods = METHODS["active_set"](max_iter=3), tc.Newton(ncp="cubic")
runs = [replace(Experiment.opening(), method=method).run() for method in methods]
print(python_for(Experiment.opening(), runs))
print("assert", [run.trace.residual.tolist() for run in runs], "== [list(r.trace.residual) for r in (run, run2)]")
"""
    script = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, **OUTSIDE).stdout
    subprocess.run([sys.executable, "-"], input=script, capture_output=True, check=True, **OUTSIDE)
