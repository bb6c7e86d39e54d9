import re
from pathlib import Path

import pytest

import teicp_core as tc
from teicp_core.cli import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def read(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name", ["README.md", "api.md", "other-methods.md", "spectrum.md", "compare.md", "paper.md", "exports.md"]
)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", read(name), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_every_public_name_and_command_is_in_the_reference():
    reference = read("api.md")
    assert [name for name in tc.__all__ if not re.search(rf"`{name}\b", reference)] == []
    assert [name for name in COMMANDS if f"`teicp {name}" not in reference] == []


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!http)([^)#]+)", read(name))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []
