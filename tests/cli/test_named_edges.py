"""A list of named edges, from the first try to a table."""

import pandas as pd
import pytest
from click.testing import CliRunner

from teicp_core.cli import main


def test_a_star_is_refused_with_a_hint_and_then_ranked_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "star.txt").write_text("Ann Hub\nBob Hub\nCy Hub\nDi Hub\n")
    assert "--graph" in CliRunner().invoke(main, "largest-h-eigenvalue star.txt").stderr
    said = CliRunner().invoke(main, "largest-h-eigenvalue star.txt --graph adjacency -o x.xlsx").stdout
    assert "x is largest at 'Hub' (0.7071), " in said
    entries = pd.read_excel("x.xlsx").set_index("name").entry_at_sum_one
    assert entries.to_dict() == pytest.approx({"Hub": 1 / 3} | dict.fromkeys(["Ann", "Bob", "Cy", "Di"], 1 / 6))
