"""Copositivity, against closed forms and classic examples."""

from threading import Event

import known
import numpy as np
import pytest

from teicp_core.errors import Cancelled, InputError
from teicp_core.problem.arrays import contract, diagonal
from teicp_core.problem.gallery import generate
from teicp_core.spectra.copositivity import copositivity

HORN, MOTZKIN = -known.problem("horn").A, -known.problem("motzkin").A


def verdict(A, **options):
    """The verdict, with its witness checked."""
    A = np.array(A, float)
    result = copositivity(A, **options)
    assert result.reason.endswith(".")
    assert result.reason in repr(result)
    if result.verdict in ("no", "boundary"):
        x = result.witness
        assert x.min() >= 0
        assert np.linalg.norm(x) == pytest.approx(1)
        value = x @ contract(A, x)
        assert value < 0 if result.verdict == "no" else abs(value) <= 1e-12 * np.abs(A).max()
    else:
        assert result.witness is None
    return result.verdict


@pytest.mark.parametrize("stretch", [np.ones(5), np.full(5, 1e9), np.logspace(-6, 6, 5)])
@pytest.mark.parametrize(
    ("shift", "expected"), [(0, "boundary"), (1e-3, "strict"), (-1e-3, "no"), (1e-10, "strict"), (-1e-10, "no")]
)
def test_horn(shift, expected, stretch):
    assert verdict((HORN + shift * np.eye(5)) * np.outer(stretch, stretch)) == expected


def test_motzkin():
    assert {verdict(MOTZKIN, seed=seed) for seed in range(4)} <= {"boundary", "undecided"}
    assert verdict(MOTZKIN + diagonal([1e-3] * 3, 6)) == "strict"
    assert verdict(MOTZKIN - diagonal([0, 0, 1e-6], 6)) == "no"


@pytest.mark.parametrize(
    ("A", "expected"),
    [
        ([[2]], "strict"),
        (np.zeros((2, 2, 2)), "boundary"),
        (np.diag([1, 1e-30]), "strict"),
        (np.diag([1, -1e-30]), "no"),
        ([[0, -1e-20], [-1e-20, 1]], "no"),
        ([[1, 100], [-100, 1]], "strict"),
        ([[0, 1], [1, 0]], "boundary"),
        (np.einsum("i,j,k,l", *[[1, -1, 2]] * 4), "boundary"),
    ],
)
def test_edge_cases(A, expected):
    assert verdict(A) == expected


def test_three_by_three_against_hadeler():
    rng = np.random.default_rng(0)
    for a, b, c in rng.uniform(-1, 0.5, (40, 3)):
        strict = 1 + a + b + c + np.sqrt(2 * (1 + a) * (1 + b) * (1 + c)) > 0
        assert verdict([[1, a, b], [a, 1, c], [b, c, 1]]) == ("strict" if strict else "no")


@pytest.mark.parametrize(("excess", "expected"), [(-1e-6, "strict"), (0, "boundary"), (1e-6, "no")])
def test_the_inequality_of_the_means(excess, expected):
    A = diagonal([1, 8, 27], 3)
    A[0, 1, 2] = -18 * (1 + excess)
    assert verdict(A) == expected


@pytest.mark.parametrize("order", [3, 4])
def test_either_side_of_a_random_threshold(order):
    A, identity = generate("symmetric", order, 3, seed=3).A, diagonal(np.ones(3), order)
    grid = np.array([(i, j, 300 - i - j) for i in range(301) for j in range(301 - i)], float)
    values = A.reshape(1, -1)
    for _ in range(order):
        values = (values.reshape(len(values), -1, 3) * grid[:, None]).sum(axis=2)
    least = (values[:, 0] / (grid**order).sum(axis=1)).min()
    assert verdict(A - (least - 1e-3) * identity) == "strict"
    assert verdict(A - (least + 1e-3) * identity) == "no"


def test_large_problems_get_a_cheap_answer_or_none():
    factor = np.random.default_rng(0).normal(size=(60, 80))
    assert verdict(factor @ factor.T) == "strict"
    assert verdict(generate("symmetric", 4, 15).A + diagonal(np.ones(15), 4)) == "no"
    assert verdict(np.kron(np.eye(8), HORN + 0.01 * np.eye(5))) == "undecided"


def test_progress_cancel_and_bad_input():
    reports, cancel = [], Event()
    copositivity(HORN, progress=lambda *report: reports.append(report))
    assert reports == sorted(reports)
    assert reports[-1][0] == reports[-1][1]
    cancel.set()
    with pytest.raises(Cancelled):
        copositivity(HORN, cancel=cancel)
    with pytest.raises(InputError, match="cubical"):
        copositivity(np.ones((2, 3)))
