"""Proofs that a list holds every solution. `docs/mathematics/proofs.md` has the argument.

Only `exact.py`, `cells.py`, `roots.py` and `faces.py` must be trusted. The rest arranges and words their findings.
"""
