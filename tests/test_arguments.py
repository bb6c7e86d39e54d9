"""An argument of the wrong kind is refused by name, whichever public call gets it."""

import copy
import pickle

import numpy as np
import pytest

import teicp_core as tc

A = np.array([[2.0, 1.0], [1.0, 3.0]])
PROBLEM = tc.Problem(A, np.eye(2))
STUDIES = {
    "multistart": lambda **options: tc.multistart(PROBLEM, 2, **options),
    "basin_map": lambda **options: tc.basin_map(PROBLEM, resolution=4, **options),
    "spectrum": lambda **options: tc.spectrum(PROBLEM, **options),
    "copositivity": lambda **options: tc.copositivity(A, **options),
    "compare": lambda **options: tc.compare({"A": PROBLEM}, {"Newton": tc.Newton()}, **options),
    "sweep": lambda **options: tc.sweep(PROBLEM, "tau", [0.5], **options),
}


@pytest.mark.parametrize("name", ["workers", "progress", "cancel"])
@pytest.mark.parametrize("study", STUDIES)
def test_what_every_study_takes(study, name):
    with pytest.raises(tc.InputError, match=f"{name} must be"):
        STUDIES[study](**{name: True})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tc.spectrum(A), "must be a Problem"),
        (lambda: tc.count_paths(A), "must be a Problem"),
        (lambda: tc.Newton().system(A, [1, 1], 1), "must be a Problem"),
        (lambda: tc.diagnose(PROBLEM), "run must be"),
        (lambda: tc.remedies(PROBLEM), "run must be"),
        (lambda: tc.failure_groups(PROBLEM), "study must be"),
        (lambda: PROBLEM.F([1, 1], [1, 2]), "eigenvalue must be one number"),
        (lambda: PROBLEM.jacobian([1, 1], None), "eigenvalue must"),
        (lambda: PROBLEM.residual([1, 1], 1j), "eigenvalue is complex"),
        (lambda: PROBLEM.apply_b([1, 1, 1]), "n = 2"),
        (lambda: PROBLEM.with_any_sign("no"), "any_sign must be"),
        (lambda: tc.Problem(A, free=np.array(1)), "free must be"),
        (lambda: tc.sample("symmetric", 2, 2, 2, any_sign="no"), "any_sign must be"),
        (lambda: STUDIES["compare"](spectra="no"), "spectra must be"),
    ],
)
def test_the_cause_is_named(call, cause):
    with pytest.raises(tc.InputError, match=cause):
        call()


@pytest.mark.parametrize("B", ["z", "h", np.eye(2)])
def test_a_point_may_be_a_list(B):
    assert tc.Problem(A, B).apply_b([3, 4]).tolist() == [3, 4]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda problem: pickle.loads(pickle.dumps(problem))])
def test_a_copy_of_a_problem_is_immutable_too(clone):
    other = clone(PROBLEM)
    assert other == PROBLEM and not other.A.flags.writeable and not other.B.flags.writeable
