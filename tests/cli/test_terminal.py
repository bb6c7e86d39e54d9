"""The command as a process: Ctrl-C, pipes, colour, and a package folder that cannot be written."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import known
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from teicp_core.cli import COMMANDS, main

ROOT = Path(__file__).parents[2]
TEICP = [sys.executable, "-m", "teicp_core"]
on_posix = pytest.mark.skipif(os.name != "posix", reason="signals and closed pipes differ on Windows")

# A plugin that says when the moment has come, and then never returns to Python, like a kernel or the compiler.
STUCK = """
import ctypes, sys
class Stuck:
    def iterates(self, problem, x0, t0):
        print("now", file=sys.stderr, flush=True)
        while True:
            ctypes.PyDLL(None).sleep(600)
"""
HALF_WAY = """
import pathlib, sys, time
def write_half(path, content):
    with path.open("wb") as file:
        file.write(content[:10])
    print("now", file=sys.stderr, flush=True)
    time.sleep(600)
pathlib.Path.write_bytes = write_half
class Unused:
    iterates = print
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for name in ("NO_COLOR", "FORCE_COLOR", "TERM"):
        monkeypatch.delenv(name, raising=False)
    np.save("a.npy", known.problem("kofidis_regalia").A)


def teicp(words, **options):
    return CliRunner().invoke(main, words.split(), catch_exceptions=False, **options)


@on_posix
@pytest.mark.parametrize(
    ("plugin", "words"),
    [
        (STUCK, "solve a.npy --method stuck -o old.csv"),
        (HALF_WAY, "solve a.npy -o old.csv"),
        (HALF_WAY, "basins a.npy --resolution 8 -o map.html"),
    ],
    ids=["in compiled code", "writing a table", "writing a map"],
)
def test_ctrl_c_leaves_no_traceback_and_no_part_of_a_file(plugin, words):
    Path("plugin.py").write_text(plugin)
    Path("old.csv").write_text("as it was")
    command, as_in_a_shell = [*TEICP, *words.split(), "--plugin", "plugin.py"], (signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(*as_in_a_shell)
    ) as process:
        try:
            assert "now\n" in process.stderr
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert sorted(path.name for path in Path().iterdir()) == ["a.npy", "old.csv", "plugin.py"]
    assert Path("old.csv").read_text() == "as it was"


@on_posix
def test_a_closed_pipe_ends_quietly_with_the_file_written():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        [*TEICP, "solve", "a.npy", "-o", "out.csv"], stdout=writer, stderr=subprocess.PIPE, text=True
    )
    os.close(writer)
    assert result.returncode == 1 and "Error" not in result.stderr
    assert list(pd.read_csv("out.csv").eigenvalue) == pytest.approx(known.solutions("kofidis_regalia")[:, 0])


@pytest.mark.parametrize(
    ("env", "styled"), [({}, False), ({"FORCE_COLOR": "1"}, True), ({"FORCE_COLOR": "1", "NO_COLOR": "1"}, False)]
)
def test_styles_follow_the_environment(env, styled):
    result = teicp("solve a.npy --starts 20", env=env)
    assert ("\x1b[" in result.stdout) == ("\x1b[" in result.stderr) == styled


def test_a_note_says_what_was_understood():
    np.savez("pair.npz", A=[[0, 2], [-0.5, 1]], B=np.eye(2))
    notes = teicp("solve pair.npz --json").stderr
    assert (
        "A from pair.npz (NumPy .npz, variable A): order 2, n = 2, not symmetric. A(1,2) = 2,  A(2,1) = −0.5" in notes
    )
    assert "B from pair.npz (NumPy .npz, variable B): order 2, n = 2, symmetric. B(1,1) = 1" in notes


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_has_help(name):
    options = [each for each in main.get_command(None, name).params if each.param_type_name == "option"]
    shown = teicp(f"{name} --help").stdout
    assert [each.name for each in options if not each.help or each.opts[-1] not in shown] == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solv a.npy", "Did you mean 'teicp solve'?"),
        ("a.npy", "Did you mean 'teicp solve a.npy'?"),
        ("--port 8000 solve a.npy", "--port is an option of the app"),
        ("solve a.npy --b h --b-name B", "cannot go with --b h"),
        ("compare a.npy box.npy", "box.npy: "),
    ],
)
def test_a_slip_is_named(words, cause):
    np.save("box.npy", np.ones((2, 3)))
    result = teicp(words)
    assert result.exit_code == 2 and cause in result.stderr


def test_compiled_code_is_cached_outside_the_package(tmp_path, monkeypatch):
    """Permission bits do not bind root, so this also checks that nothing is written in the package's folder."""
    site = tmp_path / "site"
    shutil.copytree(ROOT / "teicp_core", site / "teicp_core", ignore=shutil.ignore_patterns("__pycache__"))
    before = set(site.rglob("*"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    for name, value in {"PYTHONPATH": site, "HOME": tmp_path, "XDG_CACHE_HOME": tmp_path / "cache"}.items():
        monkeypatch.setenv(name, str(value))
    code = """
from numba.core import event
import numpy as np, teicp_core as tc
from teicp_core.kernels.pencil import rayleigh_quotients
with event.install_recorder("numba:compile") as compilations:
    print(rayleigh_quotients(tc.Problem([[2, 1], [1, 2]]), np.ones((1, 2)))[0], bool(compilations.buffer), tc.__file__)
"""
    folders = [path for path in before if path.is_dir()]
    try:
        for path in folders:
            path.chmod(0o555)
        first, second = (subprocess.check_output([sys.executable, "-B", "-c", code], text=True) for _ in range(2))
    finally:
        for path in folders:
            path.chmod(0o755)
    assert first.startswith(f"3.0 True {site}") and second.startswith(f"3.0 False {site}")
    assert set(site.rglob("*")) == before
