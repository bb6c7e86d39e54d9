"""Sparse tensors: an H-eigenvalue beside XGI's, Newton on a grid, reading 10^7 rows, and ten times the nonzeros."""

import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import scipy.sparse
from pyarrow import csv

import teicp_core as tc
from benchmarks.formats import peak_bytes
from benchmarks.timing import median_seconds, report

ROWS = 10**7


def hyperedges(n: int, count: int) -> np.ndarray:
    """Distinct random edges of four vertices. The few loops and repeats are dropped."""
    edges = np.sort(np.random.default_rng(0).integers(0, n, (count, 4)))
    return np.unique(edges[np.diff(edges).all(axis=1)], axis=0)


def alone(work: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, since a peak of memory never falls."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def largest(n: int, count: int) -> tuple[float, int, float]:
    edges, began = hyperedges(n, count), time.perf_counter()
    found = tc.largest_h_eigenvalue(tc.graph_tensor(edges, n=n))
    return time.perf_counter() - began, peak_bytes(), found.upper / found.lower - 1


def beside_xgi(n: int, count: int) -> None:
    import xgi

    edges = hyperedges(n, count)
    hypergraph = xgi.Hypergraph()
    hypergraph.add_nodes_from(range(n))
    hypergraph.add_edges_from(edges.tolist())
    began = time.perf_counter()
    centrality = xgi.uniform_h_eigenvector_centrality(hypergraph, max_iter=1000, tol=1e-10)
    theirs = time.perf_counter() - began
    ours = median_seconds(lambda: tc.largest_h_eigenvalue(tc.graph_tensor(edges, n=n)), 3)
    x, other = tc.largest_h_eigenvalue(tc.graph_tensor(edges, n=n)).x, np.array([centrality[i] for i in range(n)])
    apart = np.abs(other / np.linalg.norm(other) / x - 1).max()
    print(
        f"n = {n:,}, {count:,} edges: {ours:.2f} s, XGI {theirs:.1f} s ({theirs / ours:.0f} times). "
        f"The two eigenvectors are {apart:.0e} apart."
    )


def newton_on_grid(width: int, noise: float) -> tuple[float, int, int, float]:
    """From the closed form of the largest eigenvector, with each entry off by up to this share."""
    wave = np.sin(np.pi * np.arange(1, width + 1) / (width + 1))
    x0 = np.outer(wave, wave).ravel() * np.random.default_rng(0).uniform(1 - noise, 1 + noise, width**2)
    path = scipy.sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(width, width))
    began = time.perf_counter()
    run = tc.solve(tc.Problem(scipy.sparse.kronsum(path, path)), x0)
    seconds = time.perf_counter() - began
    assert run.success, run.message
    return seconds, peak_bytes(), run.nit, abs(run.eigenvalue - 4 * np.cos(np.pi / (width + 1)))


def write_rows(path: Path, separator: str, header: bool) -> None:
    rng = np.random.default_rng(0)
    table = pyarrow.table({name: rng.integers(1, 10**5, ROWS) for name in "ijk"} | {"value": rng.normal(size=ROWS)})
    csv.write_csv(table, path, csv.WriteOptions(include_header=header, delimiter=separator))


def read(path: Path) -> tuple[float, int]:
    began = time.perf_counter()
    assert len(tc.read_tensor(path).tensor.values) == ROWS
    return time.perf_counter() - began, peak_bytes()


def contraction(n: int, count: int) -> tuple[float, int]:
    make, pose, x = tc.graph_tensor, tc.Problem, np.random.default_rng(1).random(n)
    before = peak_bytes()
    problem = pose(make(hyperedges(n, count), n=n), "h")
    return median_seconds(lambda: problem.F(x, 1.0), 15), peak_bytes() - before


def main() -> None:
    seconds, memory, gap = alone(largest, 10**5, 10**6)
    report("Largest H-eigenvalue, order 4, 10^6 edges", seconds, 10)
    print(f"  at most {memory / 1e6:.0f} MB of the target's 1,000, and bounds {gap:.0e} apart, relative to it")
    if find_spec("xgi"):
        beside_xgi(10**3, 10**4)
    else:
        print("XGI is not installed: pip install -e '.[bench]'")

    alone(newton_on_grid, 110, 0.01)  # which compiles
    for noise in (0.01, 0.1):
        seconds, memory, steps, error = alone(newton_on_grid, 317, noise)
        report(f"Newton on a grid, n = 100,489, x0 off by {noise:.0%}", seconds, 30)
        print(f"  {steps} steps and at most {memory / 1e6:.0f} MB of the target's 1,000. λ is off by {error:.0e}")

    with tempfile.TemporaryDirectory() as folder:
        for name, separator, header in ("rows.tns", " ", False), ("rows.csv", ",", True):
            alone(write_rows, path := Path(folder) / name, separator, header)
            seconds, memory = alone(read, path)
            report(f"Reading 10^7 rows of {name}, {path.stat().st_size / 1e6:.0f} MB", seconds, 8)
            print(f"  at most {memory / 1e6:.0f} MB")
            path.unlink()

    (few_seconds, few_bytes), (seconds, memory) = (alone(contraction, 10**5, count) for count in (10**5, 10**6))
    print(
        f"Ten times the nonzeros: a contraction takes {seconds / few_seconds:.1f} times as long "
        f"({seconds * 1e3:.0f} ms), and {memory / few_bytes:.1f} times the memory ({memory / 1e6:.0f} MB). "
        "The target for each is 12."
    )
