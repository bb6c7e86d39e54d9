"""Diagrams against closed forms, and against spectra at values of s that they never saw."""

import itertools
import threading

import numpy as np
import pytest

import teicp_core as tc
from teicp_core.problem.arrays import diagonal, symmetrize
from teicp_core.problem.balance import in_units
from teicp_core.studies.branches import survey


def of_matrices(entries, interval, B="z", **options):
    return tc.branches(tc.Family(lambda s: tc.Problem(entries(s), B(s) if callable(B) else B, **options), interval))


def events_of(diagram):
    return [(each.kind, pytest.approx(each.parameter, abs=1e-9)) for each in diagram.events]


def term(n, *index):
    tensor = np.zeros((n,) * len(index))
    tensor[index] = 1.0
    return symmetrize(tensor)


def assert_is_right(diagram, values=12):
    """Every point solves, and the spectrum agrees, also on the count that the first sentence gives."""
    family = diagram.family
    for branch in diagram.branches:
        assert (np.diff(branch.parameters) >= -1e-9).all()
        for s, x, eigenvalue in zip(branch.parameters, branch.x, branch.eigenvalues, strict=True):
            assert family.at(s).backward_error(x, eigenvalue) <= 1e-13
    for s in np.random.default_rng(1).uniform(*family.interval, values):
        expected = [each.eigenvalue for each in tc.spectrum(family.at(s)).solutions]
        assert [each.eigenvalue for each in diagram.at(s)] == pytest.approx(expected, rel=1e-9)
        assert [each.solutions for each in diagram.stretches if each.low < s < each.high] == [len(expected)]


def test_a_fold_and_a_corner():
    diagram = of_matrices(lambda s: [[1, 1], [s, 2]], (-1, 1))
    assert diagram.complete and diagram.summary == "3 solutions for −0.25 < s < 0, and 1 elsewhere."
    assert events_of(diagram) == [("fold", -0.25), ("support", 0)]
    assert [each.eigenvalue for each in diagram.events] == pytest.approx([1.5, 1], abs=1e-8)
    assert "born" in diagram.events[0].sentence and "vanish" in diagram.events[1].sentence
    for past in (1e-12, 1e-6, 0.1):
        expected = [1, 1.5 - past**0.5, 1.5 + past**0.5]
        assert [each.eigenvalue for each in diagram.at(-0.25 + past)] == pytest.approx(expected, abs=1e-9)
    assert [len(diagram.at(s)) for s in (-1, -0.25 - 1e-10, -0.25, 0, 1)] == [1, 1, 2, 2, 1]
    assert_is_right(diagram)


@pytest.mark.parametrize("B", ["z", "h"])
@pytest.mark.parametrize("convention", ["A-lambdaB", "lambdaB-A"])
def test_where_a_form_stops_being_copositive(B, convention):
    problem = tc.Problem(diagonal([2, 3, 5], 4), B, convention=convention)
    diagram = tc.branches(tc.Family.linear(problem, 4 * term(3, 0, 0, 1, 2), (-3, 1)))
    assert diagram.copositive == [(pytest.approx(-(15**0.25), abs=1e-10), 1)]
    assert diagram.copositive_summary.endswith("copositive for s ≥ −1.968.")
    assert ("zero", -(15**0.25)) in events_of(diagram) and len(diagram.events) <= 5
    assert not any(each.lost for each in diagram.branches)
    assert_is_right(diagram)


@pytest.mark.parametrize("convention", ["A-lambdaB", "lambdaB-A"])
@pytest.mark.parametrize(
    ("order", "n", "B", "free"),
    [(2, 4, "z", ()), (3, 3, "z", ()), (4, 3, "h", ()), (4, 3, "z", (1,)), (3, 2, "z", (0, 1)), (4, 2, "h", (0, 1))],
)
def test_random_families_agree_with_spectra(order, n, B, free, convention):
    for seed in range(2):
        A, D, E = np.random.default_rng([order, n, seed]).normal(size=(3, *(n,) * order))
        options = {"free": free, "convention": convention}
        diagram = of_matrices(lambda s, A=A, D=D, E=E: A + np.sin(s) * D + s * s * E, (-1, 1.5), B, **options)
        assert diagram.complete
        assert_is_right(diagram, 6)


def test_a_symmetric_family_has_a_kind_on_each_branch():
    family = tc.Family.linear(tc.example("kofidis_regalia"), tc.generate("symmetric", 4, 3, seed=5).A, (-0.5, 0.5))
    diagram = tc.branches(family)
    for s in (-0.4, 0.0, 0.3):
        assert all(each.kind == diagram.branches[k].kind is not None for k, each in diagram.by_branch(s).items())
    folds = [[diagram.branches[k].kind for k in each.branches] for each in diagram.events if each.kind == "fold"]
    assert folds and all(one != other for one, other in folds)


def test_units_change_no_event():
    A, D = np.random.default_rng(3).normal(size=(2, 3, 3, 3))
    units = 2.0 ** np.array([0, -25, 20])
    plain = of_matrices(lambda s: A + s * D, (-1, 1), "h")
    uneven = of_matrices(lambda s: 1e-9 * in_units(A + s / 1e6 * D, units, -2), (-1e6, 1e6), "h")
    assert plain.events and [(each.kind, each.parameter / 1e6) for each in uneven.events] == events_of(plain)


def test_a_closed_loop_that_touches_no_other_branch_is_found():
    diagram = of_matrices(lambda s: [[1, 1], [-0.25 + 0.02**2 - (s - 0.618) ** 2, 2]], (0, 1))
    assert events_of(diagram) == [("fold", 0.598), ("fold", 0.638)]
    assert [each.ends for each in diagram.branches].count(("fold", "fold")) == 2


def test_branches_that_cross_without_meeting_make_no_event():
    diagram = of_matrices(lambda s: [[5, -1], [-1, 5 + s]], (-1, 1))
    assert not diagram.events and len(diagram.branches) == 3


@pytest.mark.parametrize("gap", [1e-2, 1e-4])
def test_branches_that_nearly_meet_are_not_joined(gap):
    diagram = of_matrices(lambda s: [[3 + s, 0, gap], [0, 9, 0], [gap, 0, 3 - s]], (-1, 1), free=range(3))
    assert not diagram.events
    assert [np.ptp(np.sign(each.eigenvalues - 3)) for each in diagram.branches] == [0, 0, 0]


def test_two_events_at_one_s_are_both_listed():
    def entries(s):
        return np.block(
            [[np.array([[1, 1], [s, 2]]), -np.ones((2, 2))], [-np.ones((2, 2)), np.array([[7, 1], [s, 8]])]]
        )

    diagram = of_matrices(entries, (-0.4, -0.1))
    folds = [(each.parameter, each.eigenvalue) for each in diagram.events if each.kind == "fold"]
    assert {(round(s, 9), round(value, 7)) for s, value in folds} >= {(-0.25, 1.5), (-0.25, 7.5)}
    assert_is_right(diagram)


def test_a_pitchfork():
    """x₁⁴ + x₂⁴ + 0.2 x₁x₂(x₁² + x₂²) + 6s x₁²x₂² is 1 + 0.1u + (1.5s − 0.5)u² on the circle, with u = 2x₁x₂."""
    start = diagonal([1, 1], 4) + 0.2 * (term(2, 0, 0, 0, 1) + term(2, 0, 1, 1, 1))
    diagram = tc.branches(tc.Family.linear(tc.Problem(start), 6 * term(2, 0, 0, 1, 1), (0, 1)))
    assert events_of(diagram) == [("branch", 0.3)] and len(diagram.events[0].branches) == 4
    assert diagram.summary == "3 solutions for s < 0.3, and 1 elsewhere."


def test_a_continuum_at_one_s():
    diagram = of_matrices(lambda s: [[1, 0], [0, s]], (0.5, 2))
    assert sorted(events_of(diagram), key=lambda each: each[0]) == [("branch", 1), ("branch", 1), ("continuum", 1)]
    assert diagram.summary == "2 solutions for all values of s. Solutions meet at s = 1."
    assert any(each.continuum for each in diagram.at(1)) and not any(each.continuum for each in diagram.at(1.001))


def test_a_continuum_for_all_s_is_mentioned():
    diagram = of_matrices(lambda s: np.diag([1, 1, 2 + s]), (0, 1))
    assert not diagram.complete and diagram.summary.startswith("At least") and "continua" in " ".join(diagram.notes)


def test_a_b_that_stops_being_positive_leaves_a_gap():
    diagram = of_matrices(lambda s: [[1, 1], [1, 2]], (-2, 0), lambda s: [[1, s], [s, 1]])
    (gap,) = diagram.gaps
    assert (gap.low, gap.high) == (-2, pytest.approx(-1, abs=1e-8)) and "must be positive" in gap.reason
    assert diagram.summary.startswith("There is no problem for s < −1.")
    assert diagram.at(-0.999)[0].eigenvalue == pytest.approx(np.roots([1 - 0.999**2, -3 - 2 * 0.999, 1]).max())
    with pytest.raises(tc.InputError, match="must be positive"):
        diagram.at(-1.5)


def test_a_jump_is_drawn_as_lost_and_never_joined():
    diagram = of_matrices(lambda s: [[1, 1], [1 + (s > 0.3), 2]], (-1, 1))
    assert [each.ends for each in diagram.branches] == [("edge", "lost"), ("lost", "edge")]
    assert not diagram.complete and [np.ptp(each.eigenvalues) for each in diagram.branches] == pytest.approx([0, 0])


def test_a_large_family_follows_what_many_starts_find(monkeypatch):
    monkeypatch.setattr(survey, "MOST_PATHS", 0)
    diagram = of_matrices(lambda s: [[1, 1], [s, 2]], (-1, 1))
    assert events_of(diagram) == [("fold", -0.25), ("support", 0)]
    assert not diagram.complete and "There may be more branches" in " ".join(diagram.notes)


def test_progress_and_cancelling():
    family, seen, cancel = tc.Family.linear(tc.Problem(np.eye(2) + 1), np.eye(2), (0, 1)), [], threading.Event()
    tc.branches(family, progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen) and seen[-1] == 1
    cancel.set()
    with pytest.raises(tc.Cancelled):
        tc.branches(family, cancel=cancel)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: tc.Family(np.eye(2), (0, 1)), "needs a function"),
        (lambda: tc.Family(tc.Problem, (1, 1)), "low below high"),
        (lambda: tc.Family(lambda s: np.eye(2), (0, 1)), "must return a Problem"),
        (lambda: tc.Family(lambda s: tc.Problem(np.eye(2 + (s > 0.6))), (0, 1)), "but n changes"),
        (lambda: tc.Family.linear(tc.Problem(np.eye(2)), np.eye(3), (0, 1)), "shape of A, 2×2"),
        (lambda: tc.Problem(np.eye(2)), "must be a Family"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises(tc.InputError, match=words):
        tc.branches(make())


def test_a_family_of_noise_is_refused():
    noise = itertools.count()
    with pytest.raises(tc.InputError, match="too roughly"):
        of_matrices(lambda s: [[1, np.sin(next(noise) ** 2)], [1, 2]], (0, 1))
