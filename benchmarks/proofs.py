"""Proofs on both cores. `python -m benchmarks.proofs 8` times one larger random tensor."""

import resource
import sys
import time

import teicp_core as tc
from benchmarks.timing import median_seconds, report


def once(n: int) -> float:
    began = time.perf_counter()
    proof = tc.prove(tc.generate("symmetric", 4, n))
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Order 4, n = {n}: {proof.summary} {proof.cells:,} cells, {seconds:.1f} s, a peak of {peak:,.0f} MB")
    return seconds


def main() -> None:
    for name in ("kofidis_regalia", "chen_qi_table2"):
        report(f"the proof of {name}", median_seconds(lambda name=name: tc.prove(tc.example(name))), 1)
    report("the proof of a random tensor, order 4, n = 6", once(6), 10)
    once(7)


if __name__ == "__main__":
    once(int(sys.argv[1]))
