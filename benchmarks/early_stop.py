"""What the early stop changes and saves, against the literal 1,000 iterations, on every example with n = 3."""

import numpy as np

import teicp_core as tc
from teicp_core.problem.gallery import EXAMPLES

RESOLUTION = 128


def outcomes(study: tc.Study) -> np.ndarray:
    """For each start, its solution or its reason for failure."""
    ends = study.outcomes
    return np.column_stack([ends.codes, np.where(ends.codes[:, None] == 0, ends.x, 0.0)])


def main() -> None:
    print(f"{'example':<24}{'any sign':<10}{'t0':>4}{'pixels changed':>17}{'evaluations saved':>20}")
    for name in EXAMPLES:
        example = tc.example(name)
        if example.n != 3:
            continue
        # In the other convention, every sign counts.
        for problem in map(example.with_any_sign, (False, True) if example.sign > 0 else (True,)):
            for t0 in (0.3, 1.0):
                methods = tc.Newton(), tc.Newton(early_stop=False)
                early, literal = (tc.basin_map(problem, resolution=RESOLUTION, t0=t0, method=each) for each in methods)
                changed = (outcomes(early) != outcomes(literal)).any(axis=1).mean()
                saved = literal.outcomes.nfev.sum() / early.outcomes.nfev.sum()
                print(f"{name:<24}{problem.any_sign!s:<10}{t0:>4}{changed:>17.2%}{saved:>14.1f} times", flush=True)
