"""What version 2 cannot say: directions, loops, who chose the inequality, and the answers that a family needs."""

import json

import pytest
from test_experiments import STORED, link

import teicp_core as tc
from teicp_core.experiment.link import experiment_bytes
from teicp_core.experiment.script import python_for

LINKS = json.loads((STORED / "links-v3.json").read_text())


@pytest.mark.parametrize(
    "source", [STORED / "experiment-v3-directed.json", link(LINKS["directed"])], ids=["file", "link"]
)
def test_a_directed_graph_with_a_loop_opens_whole(source):
    opened = tc.read_experiment(source)
    assert opened.problem.A.tolist() == [[0, 2, 0], [0, 3, 4], [5, 0, 0]]
    assert opened.problem.graph.directed and opened.problem.names == ("a", "b", "c") and opened.source.own_convention
    assert tc.read_experiment(experiment_bytes(opened)) == opened
    exec(python_for(opened, []), variables := {})
    assert variables["problem"].cache_key == opened.problem.cache_key


def test_a_family_keeps_its_answers():
    opened = tc.read_experiment(link(LINKS["family"]))
    assert opened.family.at(1.5).A.tolist() == [[2, 1.5], [1.5, 3]]
