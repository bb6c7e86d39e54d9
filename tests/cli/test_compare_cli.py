import json

import known
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import teicp_core as tc
from teicp_core.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").mkdir()
    np.save("a", known.problem("kofidis_regalia").A)
    np.save("other/a", [[2, 1], [0, 3]])
    return lambda words: CliRunner().invoke(main, ["compare", *words.split()], catch_exceptions=False)


def test_files_give_what_the_library_gives(run):
    words = "a.npy other/a.npy --any-sign --method newton:tau=0.5 --method projected_power --starts 20 --seed 4"
    printed = json.loads(run(f"{words} --json -o summary.csv").stdout)
    study = tc.multistart(known.problem("kofidis_regalia", True), 20, seed=4, method=tc.Newton(tau=0.5))
    first, *_, last = printed["summary"]
    assert first["success_rate"] == pytest.approx(study.success_rate)
    assert last["success_rate"] is None and "symmetric" in last["objection"]
    assert len(printed["coverage"][0]["x"]) == 3
    assert pd.read_csv("summary.csv").problem.nunique() == 2


def test_a_generator_gives_a_row_for_each_size_and_method(run, tmp_path):
    printed = run("--generate symmetric --sizes 3x3,4x3 --sample 2 --starts 5 -o summary.tex").stdout
    summary, verdict, failures = printed.split("\n\n")
    assert "most reliable" in verdict and "t collapsed" in failures
    assert (
        summary.count("symmetric (")
        == (tmp_path / "summary.tex").read_text().partition("toprule")[2].count("symmetric (")
        == 4
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "nothing to compare"),
        ("missing.npy", "missing.npy"),
        ("a.npy --sample 3", "--sample applies only with --generate"),
        ("--generate symmetric --b h", "--b applies only with files"),
        ("--generate symmetric --sizes 9x99", "too large"),
        ("a.npy --method newton:speed=9", "setting of newton"),
        ("a.npy -o table.xls", ".csv, .xlsx, .json, .tex or .mat"),
        ("a.npy -o nowhere/table.csv", "does not exist"),
    ],
)
def test_bad_input_exits_with_2(run, words, cause):
    result = run(words)
    assert (result.exit_code, result.stdout) == (2, "") and cause in result.stderr
