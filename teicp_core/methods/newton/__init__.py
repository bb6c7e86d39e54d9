"""Chen and Qi's method. `ncp.py` is their Algorithm 1, and `loop.py` their Algorithm 2."""

from teicp_core.methods.newton.method import Newton

__all__ = ["Newton"]
