"""How often one start of `PathFollowing` ends at a verified eigenpair, at the nine sizes of the paper's Table 3."""

import numpy as np

from teicp_core import Status, generate, multistart, text
from teicp_core.methods.path_following import PathFollowing

SIZES = [(4, 5), (4, 10), (4, 20), (4, 30), (4, 40), (6, 5), (6, 10), (8, 4), (8, 5)]


def main(tensors: int = 10, starts: int = 20) -> None:
    print(f"{tensors} tensors a row, and {starts} of the paper's starts on each.")
    print(f"{'kind':<13}{'m':>2}{'n':>4}{'verified':>20}{'with λ > 0':>20}{'median nfev':>13}")
    for kind in ("symmetric", "nonsymmetric"):
        for order, n in SIZES:
            statuses, evaluations = [], []
            for seed in range(tensors):
                study = multistart(generate(kind, order, n, seed=seed), starts, seed=seed, method=PathFollowing())
                statuses.extend(study.statuses)
                evaluations.extend(study.outcomes.nfev)
            positive = statuses.count(Status.CONVERGED)
            verified = positive + statuses.count(Status.NONPOSITIVE_EIGENVALUE)
            rates = "".join(f"{_rate(hits, len(statuses)):>20}" for hits in (verified, positive))
            print(f"{kind:<13}{order:>2}{n:>4}{rates}{np.median(evaluations):>13.0f}", flush=True)


def _rate(hits: int, total: int) -> str:
    return f"{hits}/{total} {text.percent(hits / total):>6}"
