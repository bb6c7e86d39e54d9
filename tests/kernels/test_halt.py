"""A run that nobody wants any more stops midway, and gives no result."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

import teicp_core as tc
from teicp_core.kernels import codes
from teicp_core.kernels.halt import Halt
from teicp_core.kernels.pencil import Pencil
from teicp_core.kernels.stopwatch import OFF
from teicp_core.methods.newton import bookkeeping, loop
from teicp_core.solutions.polish import polish

PROBLEM = tc.example("kofidis_regalia")
START = np.array([1.0, 0.1, 0.1, 1.0])


class Endless:
    """Without a halt, it goes on for 100,000 iterations."""

    max_iter = 10**5

    def __init__(self, on_third_step):
        self.on_third_step, self.steps = on_third_step, 0

    def iterates(self, problem, x0, t0):
        while True:
            self.steps += 1
            if self.steps == 3:
                self.on_third_step()
            yield x0, 9.0


@pytest.fixture
def halted():
    halt = Halt()
    halt.set()
    return halt


@pytest.mark.parametrize(
    "kind", [tc.Newton, tc.PathFollowing, tc.ProjectedPower, tc.ScalingProjection, tc.SpectralGradient]
)
def test_a_halted_loop_takes_no_step_and_leaves_later_runs_alone(kind, halted, monkeypatch):
    with pytest.raises(tc.Cancelled):
        halted.govern(kind().follow, PROBLEM, START)
    assert kind().advance(PROBLEM, START[None]).nit[0] > 1
    for module in ("newton.method", "quotient"):
        monkeypatch.setattr(f"teicp_core.methods.{module}.check_halt", lambda: None)
    assert halted.govern(kind().advance, PROBLEM, START[None]).nit[0] == 0


def test_a_halted_polish_has_no_result(halted):
    with pytest.raises(tc.Cancelled):
        halted.govern(polish, PROBLEM, START[None, :3], np.ones(1))


def test_a_compiled_loop_sees_a_halt_from_another_thread():
    problem, halt = tc.Problem(-np.eye(200)), Halt()  # full steps wander for thousands of iterations, and diverge
    method = tc.Newton(line_search="none", early_stop=False, max_iter=10**5)
    pencil, tallies = halt.govern(Pencil.of, problem), np.zeros((1, 5), np.int64)
    settings = pencil, method.reformulation(problem, pencil), method.rules
    work, z = bookkeeping.Workspace.of(pencil, method.rules), np.random.default_rng(0).random((1, 201))
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(loop.iterate_all, *settings, work, z, tallies, np.empty(1), np.empty((0, 0)), OFF)
        while tallies[0, codes.NJEV] < 2 and not run.done():
            wait([run], 0.001)
        halt.set()
    assert 0 < tallies[0, codes.NIT] < method.max_iter
    assert tallies[0, codes.CODE] != tc.Status.DIVERGED.code


@pytest.mark.parametrize(
    "study",
    [
        lambda method, **running: tc.multistart(PROBLEM, 1, method=method, **running),
        lambda method, **running: tc.compare(
            {"many": tc.sample("symmetric", 3, 3, 40)}, {"own": method}, starts=1, spectra=False, **running
        ),
    ],
)
def test_a_cancelled_study_halts_the_runs_under_way(study):
    cancel, has_raised = threading.Event(), threading.Event()
    method = Endless(lambda: (cancel.set(), has_raised.wait(60)))
    with ThreadPoolExecutor(1) as thread:
        with pytest.raises(tc.Cancelled):
            study(method, executor=thread, cancel=cancel)
        has_raised.set()
    assert method.steps == 3
