"""Named examples, whose entries are in `examples/`, and seeded generators."""

import json
from collections.abc import Callable
from functools import cache, partial, reduce
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from teicp_core.errors import check_choice, check_count
from teicp_core.limits import MAX_ENTRIES, MAX_ORDER, MAX_SEED, check_shape
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats, diagonal, orbits, symmetrize
from teicp_core.problem.graphs import graph_edges, graph_tensor


class Example(NamedTuple):
    title: str
    shows: str
    source: str
    any_sign: bool = False
    make: Callable[[], Problem] | None = None  # unless its entries are in a file of its own


_RECALLED = "Entries model-recalled from the literature, with no source to cite."

EXAMPLES = {
    "kofidis_regalia": Example(
        "Kofidis-Regalia tensor",
        "Five positive solutions, with basins that interleave.",
        "Entries as in the Tensor Toolbox documentation.",
    ),
    "chen_qi_table2": Example(
        "Chen and Qi, Table 2 (reconstructed)",
        "Eight positive solutions, two of them 0.002 apart. One start in ten fails.",
        "Reconstructed from a model's recall, as the paper does not print it. It gives Table 2's rows to 1.5e-4.",
    ),
    "chen_qi_table4": Example(
        "Chen and Qi, Table 4",
        "A nonnegative tensor with one solution: its largest H-eigenvalue.",
        "As printed. Four decimals give λ = 515.4181; the paper's unrounded tensor gave 515.4105.",
    ),
    "generalized_pair": Example(
        "A generalised pair",
        "B is a full tensor, and one solution is a corner of the simplex.",
        "From the Tensor Toolbox documentation of eig_geap.",
    ),
    "odd_order": Example(
        "Odd order",
        "One positive solution, and four negative ones that draw runs to t = 0.",
        "An example of Kolda and Mayo, entries as used by Benson and Gleich.",
    ),
    "nonsymmetric_pair": Example(
        "A nonsymmetric pair", "Neither A nor B is symmetric, and three solutions lie close in λ.", _RECALLED
    ),
    "matrix_9_eigenvalues": Example(
        "Matrix with 9 eigenvalues", "All nine are negative here, so Newton needs a shift.", _RECALLED, any_sign=True
    ),
    "matrix_23_eigenvalues": Example(
        "Matrix with 23 eigenvalues", "A 4×4 matrix with 23, all negative here.", _RECALLED, any_sign=True
    ),
    "sine": Example(
        "Sine tensor",
        "Isolated solutions beside a continuum at λ = 0.",
        "From the formula a(i, j, k, l) = sin(i + j + k + l).",
    ),
    "horn": Example(
        "Minus the Horn matrix",
        "The largest eigenvalue is 0, with a continuum of eigenvectors.",
        "The Horn matrix is the classic one that is copositive, but not strictly.",
        any_sign=True,
    ),
    "motzkin": Example(
        "Minus the Motzkin form",
        "Degenerate solutions, where Newton slows down. The largest eigenvalue is 0.",
        "From Motzkin's form x⁴y² + x²y⁴ − 3x²y²z² + z⁶.",
        any_sign=True,
    ),
}


def _negated(name: str) -> Problem:
    """An example that is stored as the paper's problem for −A, with its A as its own literature prints it."""
    return example(name).replace(A=(-example(name).a).entries, convention="A-lambdaB")


def _graph(name: str, size: int | None = None) -> Problem:
    return Problem(graph_tensor(graph_edges(name, size)), "h", convention="A-lambdaB")


def _literature(title: str, shows: str, source: str, make: Callable[..., Problem], *arguments: Any) -> Example:
    return Example(title, shows, source, True, partial(make, *arguments))


_ADJACENCY = "Its adjacency tensor, made from the definition."

# These ask for (A − λB)xᵐ⁻¹ ≥ 0, as their literature does.
EXAMPLES |= {
    "pareto_9": _literature(
        "3×3 matrix with 9 Pareto eigenvalues", "All nine are positive.", _RECALLED, _negated, "matrix_9_eigenvalues"
    ),
    "pareto_23": _literature(
        "4×4 matrix with 23 Pareto eigenvalues", "All 23 are positive.", _RECALLED, _negated, "matrix_23_eigenvalues"
    ),
    "horn_matrix": _literature(
        "Horn matrix", "The least eigenvalue is 0, on a continuum.", EXAMPLES["horn"].source, _negated, "horn"
    ),
    "motzkin_form": _literature(
        "Motzkin form", "The least eigenvalue is 0, and degenerate.", EXAMPLES["motzkin"].source, _negated, "motzkin"
    ),
    "path": _literature("Path on 6 vertices", "An eigenvalue for each length of path.", _ADJACENCY, _graph, "path", 6),
    "petersen": _literature(
        "Petersen graph", "15 eigenvalues, each of a connected subgraph.", _ADJACENCY, _graph, "petersen"
    ),
    "fano": _literature("Fano plane", "A hypergraph of seven lines on seven points.", _ADJACENCY, _graph, "fano"),
    "sunflower": _literature(
        "Sunflower with 3 petals", "Any d petals have the eigenvalue ∛d.", _ADJACENCY, _graph, "sunflower", 3
    ),
}


def example(name: str) -> Problem:
    """A problem of the gallery.

    >>> example("kofidis_regalia")
    Problem(order=4, n=3, B='z')
    """
    return _load(check_choice("The example's name", name, EXAMPLES))


@cache
def _load(name: str) -> Problem:
    if make := EXAMPLES[name].make:
        return make()
    data = json.loads(resources.files("teicp_core.problem").joinpath("examples", f"{name}.json").read_text())
    A, B = (_dense(data[key], data["order"], data["n"]) for key in "AB")
    return Problem(A, B, any_sign=EXAMPLES[name].any_sign)


def _dense(spec: Any, order: int, n: int) -> Any:
    if isinstance(spec, str):
        return spec
    rows = np.array(spec["entries"])
    places = np.ravel_multi_index(tuple(rows[:, :-1].T.astype(int) - 1), (n,) * order)
    labels = orbits(n, order) if spec["symmetric"] else np.arange(n**order)
    values = np.zeros(labels.max() + 1)
    values[labels[places]] = rows[:, -1]
    return values[labels].reshape((n,) * order)


class Generator(NamedTuple):
    title: str
    shows: str
    make: Callable[[np.random.Generator, tuple[int, ...]], Floats]
    B: str = "z"


def _symmetric(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    tensor = symmetrize(rng.uniform(-1, 1, shape))
    tensor.flat[0] = 0.5
    return tensor


def _low_rank(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    factors = rng.standard_normal((2, shape[0]))
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    first, second = (reduce(np.multiply.outer, [factor] * len(shape)) for factor in factors)
    return first + second / 2


def _sparse(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    labels = orbits(shape[0], len(shape))
    values = np.zeros(labels.max() + 1)
    chosen = rng.choice(len(values), min(max(len(values) // 10, 2 * shape[0]), len(values)), replace=False)
    values[chosen] = rng.uniform(-1, 1, len(chosen))
    return values[labels].reshape(shape)


GENERATORS = {
    "symmetric": Generator(
        "Random symmetric",
        "As in the paper's Table 3: entries from [−1, 1], symmetrised, and the first set to 0.5.",
        _symmetric,
    ),
    "nonnegative": Generator(
        "Random nonnegative",
        "As in the paper's Table 6: entries from (0, 1), not symmetric. With B = h it has one solution.",
        lambda rng, shape: rng.random(shape),
        B="h",
    ),
    "nonsymmetric": Generator(
        "Random nonsymmetric", "Independent entries from [−1, 1].", lambda rng, shape: rng.uniform(-1, 1, shape)
    ),
    "diagonal": Generator(
        "Random diagonal",
        "Diagonal entries from [0.1, 1], and zeros elsewhere.",
        lambda rng, shape: diagonal(rng.uniform(0.1, 1, shape[0]), len(shape)),
    ),
    "low_rank": Generator("Random low rank", "uᵐ + ½vᵐ for two random unit vectors u and v.", _low_rank),
    "sparse": Generator(
        "Random sparse", "Symmetric, with a tenth of its distinct entries (at least 2n) from [−1, 1].", _sparse
    ),
}


def generate(kind: str, order: int, n: int, *, seed: int = 0, max_entries: int = MAX_ENTRIES) -> Problem:
    """A random problem that depends on these arguments alone.

    >>> generate("nonnegative", 3, 20, seed=1)
    Problem(order=3, n=20, B='h')
    """
    generator = GENERATORS[check_choice("The kind of tensor", kind, GENERATORS)]
    shape = (check_count("n", n, 1, MAX_ENTRIES),) * check_count("The order", order, 2, MAX_ORDER)
    check_shape(shape, "A", max_entries)
    return Problem(generator.make(np.random.default_rng(check_count("seed", seed, 0, MAX_SEED)), shape), generator.B)
