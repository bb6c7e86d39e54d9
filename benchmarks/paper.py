"""How long the paper's tables take to recompute.

Run it as `python -m benchmarks.paper`. With the argument `full` it times the full run, and gives its peak memory.
"""

import sys
import time

from teicp_core.paper import TABLES, recompute
from teicp_core.warm_up import compile_all


def main(full: bool = False) -> None:
    compile_all()
    total = 0.0
    for number in TABLES:
        began = time.perf_counter()
        verdict = recompute(number, full=full).verdict
        total += (seconds := time.perf_counter() - began)
        print(f"Table {number}{seconds:>8.1f} s  {verdict}", flush=True)
    print(f"In all {total:>8.1f} s")
    if full and sys.platform != "win32":
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f} MB")


if __name__ == "__main__":
    main(full=len(sys.argv) > 1)
