import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import teicp_core as tc


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize(
    ("kind", "own", "sign"), [("adjacency", 0, 1), ("laplacian", 1, -1), ("signless_laplacian", 1, 1)]
)
def test_the_tensors_follow_their_definitions(order, kind, own, sign):
    rng = np.random.default_rng(order)
    edges, weights = [rng.permutation(6)[:order] for _ in range(8)], rng.random(8)
    expected = np.zeros((7,) * order)
    for edge, weight in zip(edges, weights, strict=True):
        for each in itertools.permutations(edge):
            expected[each] += sign * weight / math.factorial(order - 1)
        for vertex in edge:
            expected[(vertex,) * order] += own * weight
    assert_allclose(tc.Problem(tc.graph_tensor(edges, kind, 7, weights=weights)).A, expected)


@pytest.mark.parametrize("storage", ["auto", "sparse"])
def test_names_and_edges_stay_with_the_problem(storage):
    frame = pd.DataFrame([("b", "=1+1"), ("=1+1", "a")])
    problem = tc.Problem(tc.graph_tensor(frame), storage=storage).replace(B="h", convention="A-lambdaB")
    assert problem.names == ("b", "=1+1", "a") and problem.graph.edges.tolist() == [[0, 1], [1, 2]]
    assert problem.replace(A=problem.A).graph is None and tc.Problem(tc.graph_tensor([{0, 1}])).names is None


def test_a_loop_is_kept_and_an_edge_in_both_directions_is_one():
    edges = [(0, 1), (2, 2), (1, 2), (1, 0)]
    problem = tc.Problem(tc.graph_tensor(edges))
    assert_array_equal(problem.A, [[0, 1, 0], [1, 0, 1], [0, 1, 1]])
    assert "edge 4 repeats edge 1. Each counts once" in problem.notes[0]
    assert tc.graph_tensor(edges, weights=[4, 9, 2, 4]).graph.weights.tolist() == [4, 2, 9]
    assert tc.graph_tensor(edges, weights=[1, 9, 2, 4], loops=False).graph.weights.tolist() == [5, 2]
    assert not tc.graph_tensor([], n=3).toarray().any() and not tc.graph_tensor([(1, 1)], loops=False).toarray().any()


def test_a_hyperedge_that_repeats_a_vertex_is_asked_about():
    edges = [(0, 1, 2), (0, 0, 1)]
    with pytest.raises(tc.AmbiguousTable, match="twice in edge 2") as caught:
        tc.graph_tensor(edges)
    kept, left_out = (tc.graph_tensor(edges, "laplacian", **each.options).toarray() for each in caught.value.choices)
    assert (kept[0, 1, 0], left_out[0, 1, 0]) == (-0.5, 0)
    assert_allclose(kept.sum(axis=(1, 2)), 0, atol=1e-15)


def test_a_networkx_graph_keeps_its_names_and_weights():
    named = nx.Graph()
    named.add_nodes_from(["x", "alone"])
    named.add_edges_from([("x", (0, 1), {"weight": 2.5}), ((0, 1), 7)])
    graph = tc.graph_tensor(named).graph
    assert graph.names == ("x", "alone", "(0, 1)", "7") and graph.weights.tolist() == [2.5, 1]
    graph = tc.graph_tensor(nx.relabel_nodes(named, dict(zip(named, [3, 2, 1, 0], strict=True)))).graph
    assert graph.names is None and graph.edges.tolist() == [[0, 1], [1, 3]] and graph.weights.tolist() == [1, 2.5]


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.grid_2d_graph(3, 2),
        nx.MultiGraph([(0, 1), (0, 1), (1, 2)]),
        nx.Graph([(0, 1), (1, 1), (1, 2)]),
        nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 2), (2, 0)]),
    ],
)
def test_networkx_agrees(graph):
    assert_array_equal(tc.graph_tensor(graph).toarray(), nx.to_numpy_array(graph))
    assert_array_equal(tc.graph_tensor(graph, "laplacian").toarray(), nx.laplacian_matrix(graph).toarray())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([(0, 1, 2), (1, 2)],), "mixed sizes: edge 1 has 3 vertices, and edge 2 has 2"),
        (([(0, 1, 0.5)],), "0.5 of edge 1 is not a whole number"),
        (([(0, -1)],), "-1 of edge 1"),
        (([("a", "b", 2.0)],), "all numbers or all names"),
        (([(0,)],), "from 2 to 16 vertices"),
        (([0, 1],), "row of vertices"),
        (("edges.txt",), "read_tensor"),
        (([],), "empty"),
        (([(0, 5)], "adjacency", 5), "too small for edge 1"),
        (([(0, 10**12)],), "too large"),
        (([(0, 1)], "normalised"), "must be one of"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.graph_tensor(*arguments)


@pytest.mark.parametrize(
    ("name", "size", "order", "radius"),
    [
        ("path", 9, None, 2 * math.cos(math.pi / 10)),
        ("cycle", 9, None, 2),
        ("cycle", 9, 4, 4),
        ("star", 10, None, 3),
        ("star", 10, 3, 8 ** (2 / 3)),
        ("complete", 6, None, 5),
        ("complete", 6, 3, 10),
        ("petersen", None, None, 3),
        ("fano", None, None, 3),
        ("sunflower", 5, None, 5 ** (1 / 3)),
        ("sunflower", 500, 6, 500 ** (1 / 6)),
    ],
)
def test_the_classic_graphs_have_their_spectral_radii(name, size, order, radius):
    found = tc.largest_h_eigenvalue(tc.graph_tensor(tc.graph_edges(name, size, order=order)))
    assert found.lower <= radius <= found.upper <= radius * (1 + 1e-11) and found.irreducible


def test_two_lines_of_the_fano_plane_meet_in_one_point():
    assert {len(set(a) & set(b)) for a, b in itertools.combinations(tc.graph_edges("fano"), 2)} == {1}


@pytest.mark.parametrize("arguments", [("path",), ("cycle", 2), ("fano", 7), ("complete", 10**6), ("wheel", 5)])
def test_a_family_refuses_a_size_that_it_does_not_have(arguments):
    with pytest.raises(tc.InputError):
        tc.graph_edges(*arguments)
