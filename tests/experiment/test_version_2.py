"""What version 1 cannot say: the other convention, graphs, sparse tensors, and x at sum 1."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse
from click.testing import CliRunner
from numpy.testing import assert_array_equal
from test_experiments import STORED, link, on, packed, paths

import teicp_core as tc
from teicp_core.cli import main
from teicp_core.experiment.link import (
    PartialLink,
    experiment_bytes,
    experiment_from_file,
    experiment_from_token,
    problem_text,
    token_of,
)
from teicp_core.experiment.record import APP_LIMITS
from teicp_core.experiment.script import python_for
from teicp_core.experiment.value import Experiment, example_with_source, generated_with_source
from teicp_core.problem.gallery import EXAMPLES

OTHER = "A-lambdaB"
LINKS = json.loads((STORED / "links-v2.json").read_text())
NEW_EXAMPLES = [name for name, entry in EXAMPLES.items() if entry.make]
NAMED = tc.graph_tensor([(2, 0), (0, 1)], "laplacian", weights=[0.5, 2], names=["Zoë", "=1+1", "c", "alone"])


def revised(problem, source, **changes):
    return on(problem.replace(**changes), source._replace(example=None))


FITTING = {
    **{name: on(*example_with_source(name)) for name in NEW_EXAMPLES},
    "typed": on(tc.Problem([[2, 1], [3, 5]], convention=OTHER)),
    "an old example": revised(*example_with_source("generalized_pair"), convention=OTHER),
    "a graph in the paper's convention": revised(*example_with_source("fano"), convention="lambdaB-A"),
    "generated": on(
        tc.generate("symmetric", 3, 4).replace(convention=OTHER, storage="sparse"),
        generated_with_source("symmetric", 3, 4, 0, 10**7)[1],
    ),
    "named": on(tc.Problem(NAMED, "h", free=[1])),
    "a dense graph": on(tc.Problem(NAMED, storage="dense")),
    "no edges": on(tc.Problem(tc.graph_tensor([], n=3))),
    "small and sparse": on(tc.Problem([[0, 1], [2, 0]], storage="sparse")),
    "no dense form": on(tc.Problem(tc.graph_tensor(tc.graph_edges("cycle", 200, order=4)), "h")),
    "sum 1": Experiment.opening().with_view(sum_to_one=True),
}


def assert_same(found, experiment):
    assert found == experiment and found.problem.cache_key == experiment.problem.cache_key


@pytest.mark.parametrize("name", FITTING)
def test_files_links_and_scripts_give_back_the_same(name, tmp_path, monkeypatch):
    experiment = FITTING[name]
    (token, whole), content = token_of(experiment), experiment_bytes(experiment)
    assert whole and json.loads(content)["version"] == 3
    assert_same(experiment_from_token(token, APP_LIMITS), experiment)
    assert_same(experiment_from_file(content, APP_LIMITS), experiment)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "experiment.json").write_bytes(content)
    exec(python_for(experiment, []), variables := {})
    assert variables["problem"].cache_key == experiment.problem.cache_key


@pytest.mark.parametrize("n", [10**4 + 1, 3 * 10**5])
@pytest.mark.parametrize("graph", [False, True])
def test_a_large_sparse_tensor_stays_sparse(n, graph):
    edges, weights = tc.graph_edges("path", n), np.arange(1.0, n)
    A = tc.graph_tensor(edges, weights=weights) if graph else scipy.sparse.coo_array((weights, edges.T), (n, n))
    large = on(tc.Problem(A, convention=OTHER)).with_view(sum_to_one=True)
    content, (token, whole) = experiment_bytes(large), token_of(large)
    assert not whole and len(content) < 30 * n
    assert_same(tc.read_experiment(content), large)
    assert_same(experiment_from_token(token, APP_LIMITS, problem_text(large)), large)
    with pytest.raises(PartialLink):
        experiment_from_token(token, APP_LIMITS)


@pytest.mark.parametrize("stored", ["file", "link"])
def test_the_stored_samples_open_whole(stored):
    def opened(name):
        return tc.read_experiment(STORED / f"experiment-v2-{name}.json" if stored == "file" else link(LINKS[name]))

    graph, sparse = opened("graph"), opened("sparse")
    assert_array_equal(graph.problem.A, [[2.5, -2, -0.5, 0], [-2, 2, 0, 0], [-0.5, 0, 0.5, 0], [0, 0, 0, 0]])
    assert (graph.problem.convention, graph.problem.names) == (OTHER, ("Zoë", "=1+1", "c", "alone"))
    assert graph.view.sum_to_one and graph.problem.graph.kind == "laplacian" and graph.run().success
    assert sparse.problem.is_sparse and not sparse.view.sum_to_one
    assert sparse.problem == tc.Problem(scipy.sparse.coo_array(([1.5, -2], ([0, 10_000], [3, 0])), (10_001, 10_001)))


@pytest.mark.parametrize("name", [name for name in LINKS if name in EXAMPLES])
def test_the_stored_links_give_the_same_examples(name):
    assert tc.read_experiment(link(LINKS[name])).problem.cache_key == tc.example(name).cache_key


def test_caches_tell_graphs_and_names_apart():
    edges = [(0, 1), (1, 2)]
    plain, named = (tc.Problem(tc.graph_tensor(edges, names=names)) for names in (None, ["a", "b", "c"]))
    problems = [plain, named, tc.Problem(plain.A), tc.Problem(plain.A, storage="sparse")]
    assert len(set(problems)) == 1 and len({each.spectrum_key for each in problems}) == 4
    assert plain.with_any_sign().spectrum_key == plain.spectrum_key
    assert plain.with_any_sign().cache_key != plain.cache_key == tc.Problem(tc.graph_tensor(edges[::-1])).cache_key
    assert on(plain).with_revision(named, on(plain).source).problem.names == ("a", "b", "c")


def test_x_at_sum_one_reaches_the_script_and_the_command(tmp_path, capsys):
    experiment = on(tc.Problem([[2, 1], [1, 2]])).with_view(sum_to_one=True)
    experiment = replace(experiment, starts=experiment.starts._replace(number=5))
    exec(python_for(experiment, [experiment.run(), experiment.study()]), {})
    assert capsys.readouterr().out.count("[0.5 0.5]") == 2
    (tmp_path / "e.json").write_bytes(experiment_bytes(experiment))
    assert "(0.5, 0.5)" in CliRunner().invoke(main, ["run", str(tmp_path / "e.json")]).stdout


def changed(name, path, value):
    record = part = json.loads((STORED / f"experiment-v2-{name}.json").read_bytes())
    *parents, last = path.split(".")
    for key in parents:
        part = part[key]
    part[last] = value
    return record


@pytest.mark.parametrize(
    ("name", "path", "value", "cause"),
    [
        ("graph", "problem.convention", "other", "convention must be one of"),
        ("graph", "problem.any_sign", False, "every sign"),
        ("graph", "problem.graph.edges", [[1, 5]], "vertex is not a whole number from 1 to 4"),
        ("graph", "problem.graph.edges", [[1, 2, 3]], "rows of 2 numbers"),
        ("graph", "problem.graph.edges", "AAAA", "rows of 2 numbers"),
        ("graph", "problem.graph.weights", [1], "a number for each of 2 edges"),
        ("graph", "problem.graph.names", ["a"], "names for only 1"),
        ("graph", "problem.graph.n", 10**8, "from 1 to 10,000,000"),
        ("sparse", "problem.A.entries", [[1, 1, 1.0]] * 2, "twice"),
        ("sparse", "problem.A.entries", [[1.5, 1, 1.0]], "whole number"),
        ("sparse", "problem.storage", "dense", "too large"),
        ("sparse", "problem.B", {"order": 2, "n": 9999, "sparse": True, "symmetric": True, "entries": []}, "too large"),
    ],
)
def test_what_is_wrong_is_named(name, path, value, cause):
    with pytest.raises(tc.InputError, match=cause):
        experiment_from_token(packed(changed(name, path, value)), APP_LIMITS)


@pytest.mark.parametrize("name", ["graph", "sparse"])
def test_any_value_in_the_problem_gives_an_experiment_or_our_own_error(name):
    odd = [None, True, -1, 3, 10**400, float("nan"), "", "é", "AAAAAAAA+H8AAAAAAAD4fw==", [], [[]], [1, "a"], {}]
    for path in paths(changed(name, "version", 2)["problem"], "problem."):
        for value in [*odd, [1e308] * 2, [[1e308] * 2], [[1, 1, 1e308]]]:
            try:
                opened = tc.read_experiment(json.dumps(changed(name, path, value)).encode())
            except tc.InputError:
                continue
            assert tc.read_experiment(experiment_bytes(opened)).problem == opened.problem
