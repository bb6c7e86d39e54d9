import os
import platform
import sys
from importlib import import_module

NAMES = ("peers", "learn", "solver", "early_stop", "app", "spectrum", "path_following", "paper", "formats")

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
for name in sys.argv[1:] or NAMES:
    print(f"\n# {name}", flush=True)
    import_module(f"benchmarks.{name}").main()
