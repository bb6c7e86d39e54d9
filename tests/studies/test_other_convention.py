"""Under w = (A − λB)xᵐ⁻¹, every method and study speaks of the user's λ."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal

import teicp_core as tc
from teicp_core.cli import main
from teicp_core.exports.tables import table_bytes
from teicp_core.methods import METHODS
from teicp_core.plot.map_picture import solution_places
from teicp_core.solutions.microscope import dissect
from teicp_core.studies.coverage import missed

OTHER = "A-lambdaB"
# Positive definite, so that every λ(x) is positive, and a negative number would be the inner sign.
A = np.array([[5.0, -1.0, 0.5], [-1.0, 4.0, 1.0], [0.5, 1.0, 7.0]])
PROBLEM = tc.Problem(A, convention=OTHER)


class Projection:
    """A user's method, written for the paper's convention alone."""

    def iterates(self, problem, x, t):
        while True:
            yield x, (value := problem.rayleigh(x))
            x = np.maximum(x - 0.1 * (value * x - problem.A @ x), 0)
            x /= np.linalg.norm(x)


EVERY = {name: kind() for name, kind in METHODS.items()} | {"own": Projection()}


@pytest.mark.parametrize("scale", [1, 4.0**9])
@pytest.mark.parametrize("method", EVERY.values(), ids=EVERY)
def test_a_run_is_that_of_minus_a_with_the_users_eigenvalues(method, scale):
    problem, x0 = PROBLEM.replace(A=scale * A), [0.2, 0.5, 0.3]
    run, inner = (tc.solve(each, x0, method=method) for each in (problem, tc.Problem(-scale * A, any_sign=True)))
    assert run.status == inner.status and (run.success or scale > 1)
    assert_array_equal(run.iterates, inner.iterates)
    assert_array_equal(run.trace.eigenvalue, -inner.trace.eigenvalue)
    assert run.eigenvalue == -inner.eigenvalue > 0 and run.trace.eigenvalue[0] > 0
    w = run.iterates @ (scale * A) - run.trace.eigenvalue.to_numpy()[:, None] * run.iterates
    assert_allclose(run.slacks, w, atol=1e-9 * scale)
    assert not re.search(r"(λ =|eigenvalue:?) −", repr(run))
    assert tc.diagnose(run).backward_error == tc.diagnose(inner).backward_error


@pytest.mark.parametrize("method", EVERY.values(), ids=EVERY)
def test_studies_find_the_users_eigenvalues(method):
    values = tc.spectrum(PROBLEM).eigenvalues
    comparison = tc.compare({"a": PROBLEM}, {"m": method}, starts=6)
    assert comparison.summary.in_spectrum[0] == len(values) and comparison.runs.eigenvalue.min() > 0
    for study in (tc.multistart(PROBLEM, 12, method=method), tc.basin_map(PROBLEM, resolution=5, method=method)):
        found = study.table.eigenvalue.to_numpy()
        assert len(found) and (np.diff(found) > 0).all() and np.abs(found[:, None] - values).min(axis=1).max() < 1e-9
        assert (study.tables()["starts"].columns()["eigenvalue"][study.labels >= 0] > 0).all()


@pytest.mark.parametrize("name", METHODS)
def test_a_failure_speaks_of_the_users_eigenvalue(name):
    run = tc.solve(PROBLEM, [0.2, 0.5, 0.3], method=METHODS[name](max_iter=1))
    assert not run.success and run.eigenvalue > 0 and "λ = −" not in run.message
    assert all(each.run.eigenvalue > 0 for each in tc.remedies(run) if each.works)


def test_t_says_how_it_gives_the_eigenvalue():
    run = tc.solve(PROBLEM, [0.2, 0.5, 0.3])
    sigma = run.method.sigma(PROBLEM)
    assert (
        sigma > np.linalg.eigvalsh(A)[-1] and "λ = σ − t²" in run.notes[0] and "σ − t²" in run.tables()["trace"].caption
    )
    assert_allclose(run.trace.eigenvalue, sigma - run.trace.t**2)
    assert run.settings()["eigenvalue_from_t"] == f"lambda = {sigma} - t^2"
    assert_allclose(dissect(run, 1).F, run.slacks[1])
    assert_allclose(tc.Newton().system(PROBLEM, run.x, np.sqrt(sigma - run.eigenvalue))[0], 0, atol=1e-12)
    assert min(each.eigenvalue for each in tc.sweep(PROBLEM, "tau", [0.5, 0.9], resolution=5).solutions) > 0


def test_a_small_shift_leaves_the_large_eigenvalues_out_of_reach():
    problem, method = tc.Problem(np.diag([1.0, 3.0]), convention=OTHER), tc.Newton(shift=2.0)
    assert "drawn to the Pareto eigenvalue 3 " in tc.solve(problem, [0, 1], 0.5, method=method).message
    basins = tc.basin_map(problem, resolution=8, method=method, t_max=2.0)
    (lost,) = missed(tc.spectrum(problem), basins)
    assert (lost.solution.eigenvalue, lost.reason) == (3, "out of reach: λ ≥ σ")
    assert_allclose(solution_places(basins, basins.solutions)[0], [[0, np.sqrt(3) / 4]], atol=1e-12)  # t = 1 of 2


@pytest.mark.parametrize("seed", range(4))
def test_kinds_are_those_of_the_users_quotient(seed):
    problem, rng = tc.generate("symmetric", 4, 4, seed=seed).replace(convention=OTHER), np.random.default_rng(0)
    solutions = tc.spectrum(problem).solutions
    assert solutions[0].kind == "minimum" and "rises in every direction that stays" in solutions[0].kind_meaning
    for each in solutions:
        along = [
            problem.rayleigh(each.x + 1e-4 * d * (each.x > 0)) - each.eigenvalue for d in rng.normal(size=(400, 4))
        ]
        rises, falls = max(along) > 1e-14, min(along) < -1e-14
        assert each.kind == ("saddle" if rises and falls else "maximum" if falls else "minimum")
        assert each.saddle_index == {"minimum": len(each.support) - 1, "maximum": 0}.get(each.kind, each.saddle_index)
        assert (each.kind_in_words == "maximum on its face") == (each.kind == "maximum" and len(each.support) < 4)
    assert {each.kind for each in tc.multistart(problem, 20, method=tc.ProjectedPower()).solutions} == {"minimum"}


def test_exports_state_the_inequality():
    study = tc.multistart(PROBLEM, 5)
    comparison = tc.compare({"s": tc.sample("symmetric", 2, 3, 2, convention=OTHER)}, {"n": tc.Newton()}, starts=2)
    assert comparison.problem("s").convention == OTHER
    for result in (study, study.run(0), tc.spectrum(PROBLEM), comparison):
        assert PROBLEM.inequality in table_bytes(result, "csv").decode()
        assert "Here w = (A $-$ $\\lambda$B)" in table_bytes(result, "tex").decode()


def test_x_at_sum_one_still_solves(tmp_path):
    problem = tc.example("kofidis_regalia").replace(convention=OTHER)
    tc.write_table(tc.spectrum(problem), tmp_path / "s.csv", sum_to_one=True)
    table = pd.read_csv(tmp_path / "s.csv")
    x, w = (table[[f"{name}{i}" for i in (1, 2, 3)]].to_numpy() for name in "xw")
    assert_allclose(x.sum(axis=1), 1)
    assert_allclose(w, [problem.F(*pair) for pair in zip(x, table.eigenvalue, strict=True)], atol=1e-12)
    assert table.sum_to_one.all() and w.any()


def test_the_command_line(tmp_path):
    np.save(file := tmp_path / "a.npy", [[2, -1], [-1, 2]])
    for command in ("solve", "spectrum"):
        words = [command, str(file), "--convention", OTHER, "--sum-to-one"]
        shown = CliRunner().invoke(main, words)
        assert "(0.5, 0.5)" in shown.stdout and "minimum" in shown.stdout and PROBLEM.inequality in shown.stderr
        first = json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)["solutions"][0]
        assert [first["eigenvalue"], *first["x"]] == pytest.approx([1, 0.5, 0.5])
    words = f"compare --generate symmetric --sizes 2x3 --sample 2 --starts 2 --convention {OTHER} --json"
    (posed,) = json.loads(CliRunner().invoke(main, words).stdout)["settings"]["problems"].values()
    assert posed["convention"] == OTHER and posed["any_sign"]
