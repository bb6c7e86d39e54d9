"""Problems with known answers, read without the product's own loader."""

import itertools
import json
from functools import cache
from pathlib import Path

import numpy as np

from teicp_core.problem import Problem

FOLDER = Path(__file__).parent / "cases"
CASES = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}
LISTED = [name for name, case in CASES.items() if "solutions" in case]


def _dense(spec, order, n):
    if isinstance(spec, str):
        return spec
    tensor = np.zeros((n,) * order)
    for *index, value in spec["entries"]:
        for each in set(itertools.permutations(index)) if spec["symmetric"] else [index]:
            tensor[tuple(i - 1 for i in each)] = value
    return tensor


@cache
def problem(name, any_sign=False):
    case = CASES[name]
    return Problem(*(_dense(case[key], case["order"], case["dim"]) for key in "AB"), any_sign=any_sign)


def solutions(name, any_sign=False):
    """Rows (λ, x), by rising λ."""
    rows = np.array([[each["lambda"], *each["x"]] for each in CASES[name]["solutions"]])
    return rows if any_sign else rows[rows[:, 0] > 0]


def random_problem(order, n, b, seed=0, **options):
    rng = np.random.default_rng(seed)
    shape = (n,) * order
    return Problem(rng.uniform(-1, 1, shape), rng.uniform(0.2, 1, shape) if b == "tensor" else b, **options)
