"""Rounding or cutting off can explain a short number that is too small, and only half as much if it is too large."""

import teicp_core as tc

STIFF = tc.Problem([[1e6 + 1, -1e6], [-1e6, 1e6 + 1]])


def verdict_on(value):
    return tc.prove(STIFF, [(value, [1, 1]), (1e6 + 1, [1, 0]), (1e6 + 1, [0, 1])]).claims[0].verdict


def test_a_whole_unit_too_much_is_not_confirmed():
    assert [verdict_on(value) for value in (1, 2, 3)] == ["true", "undecided", "false"]
    assert tc.prove(tc.Problem([[2, -1], [-1, 3]]), [("2.0000", ["1.0000", "0.01"])]).claims[0].verdict != "true"


def test_a_float_that_was_rounded_to_zero_is_undecided():
    problem = tc.Problem([[2e-6, -1e-6], [-1e-6, 3e-6]])
    assert tc.prove(problem, [(0.0, [0.8507, 0.5257])]).claims[0].verdict == "undecided"
