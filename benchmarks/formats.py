"""Reading 10^6 and 10^7 entries: time and memory should grow as the file does."""

import gzip
import json
import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from teicp_core.formats import read_tensor, tensor_bytes

SIZES = (100, 216)  # n, at order 3
WRITERS = {
    "NumPy .npy": lambda A: tensor_bytes({"A": A}, "npy"),
    "MATLAB v7": lambda A: tensor_bytes({"A": A}, "mat"),
    "Tensor Toolbox text": lambda A: "\n".join(
        ["tensor", "3", f"{len(A)} " * 3, *map(repr, A.T.ravel().tolist())]
    ).encode(),
    "JSON lists": lambda A: json.dumps(A.tolist()).encode(),
    "JSON object": lambda A: json.dumps({"A": A.tolist()}).encode(),
    "FROSTT": lambda A: tensor_bytes({"A": A}, "tns"),
    "CSV, gzipped": lambda A: gzip.compress(
        b"i,j,k,value\n" + tensor_bytes({"A": A}, "tns").replace(b" ", b",").partition(b"\n")[2], 1
    ),
}


def tensor(n: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(n, n, n))


def peak_bytes() -> int:
    """On Linux. `getrusage` would report the peak of the parent process."""
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(path: Path, n: int) -> tuple[float, int]:
    before, began = peak_bytes(), time.perf_counter()
    array = read_tensor(path).array
    cost = time.perf_counter() - began, peak_bytes() - before
    assert np.array_equal(array, tensor(n))
    return cost


def main(sizes: tuple[int, int] = SIZES) -> None:
    growth = (sizes[1] / sizes[0]) ** 3
    print(f"From {sizes[0] ** 3:,} to {sizes[1] ** 3:,} entries, which is {growth:.1f} times as many.")
    # A process of its own for each reading, since a peak never falls.
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        path = Path(folder) / "tensor"
        for name, write in WRITERS.items():
            costs = []
            for n in sizes:
                file_size = path.write_bytes(write(tensor(n)))
                costs.append(pool.submit(measure, path, n).result())
            (few_seconds, few_bytes), (seconds, memory) = costs
            print(
                f"{name:<20}{few_seconds:6.2f} s to {seconds:6.2f} s ({seconds / few_seconds:4.1f} times), "
                f"{few_bytes / 1e6:4.0f} MB to {memory / 1e6:5.0f} MB ({memory / max(few_bytes, 1):4.1f} times, "
                f"and {memory / file_size:.1f} times the file)",
                flush=True,
            )
