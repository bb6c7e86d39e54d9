"""Speed and success rates. `make bench` runs them all, and `make bench ARGS=solver` runs one."""
