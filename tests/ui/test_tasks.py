"""Background work that sessions share, and the cache of its results."""

import sys
import threading
import tracemalloc

import numpy as np
import pytest

import teicp_core as tc
from teicp_core.ui.server import tasks
from teicp_core.ui.server.memory import Cache, footprint


@pytest.fixture
def gate():
    """Work that notes each of its starts, and goes on until the gate is opened."""

    class Gate(threading.Event):
        starts = 0

        def work(self, task):
            self.starts += 1
            while not self.wait(0.005):
                task.advance(0, 1)
            return "result"

    yield (gate := Gate())
    gate.set()


def test_twenty_who_ask_at_once_share_one_computation_and_a_latecomer_gets_its_result(gate):
    held = [tasks.hold(gate, gate.work, holder) for holder in range(20)]
    for holder in range(19):
        tasks.release(held[holder], holder)
    gate.set()
    held[-1].thread.join()
    assert (held[-1].result, tasks.hold(gate, gate.work, "late").result, gate.starts) == ("result", "result", 1)


def test_a_single_run_stops_with_its_last_holder():
    class Leaving:
        steps = 0

        def iterates(self, problem, x0, t0):
            while True:
                self.steps += 1
                tasks.release(self.task, "one")
                yield x0, 9.0

    def work(task):
        method.task = task
        return tc.solve(tc.example("kofidis_regalia"), [1, 1, 1], method=method)

    method = Leaving()
    task = tasks.hold(method, work, "one")
    task.thread.join()
    assert (method.steps, task.result, task.error, task.is_complete) == (1, None, None, False)


def test_work_stops_with_its_last_holder_and_can_be_asked_for_again(gate):
    first = tasks.hold(gate, gate.work, "one")
    tasks.release(first, "one")
    first.thread.join()
    second = tasks.hold(gate, gate.work, "two")
    gate.set()
    second.thread.join()
    assert (first.result, second.result, gate.starts) == (None, "result", 2)


def test_tasks_take_turns_and_a_long_turn_holds_nobody_up(gate, monkeypatch):
    def work(task):
        task.wait_for_turn()
        task.publish("my turn")
        return gate.work(task)

    first = tasks.hold((gate, 1), work, "one")
    first.ready.wait()
    monkeypatch.setattr(tasks, "TURN_SECONDS", 1e9)
    second = tasks.hold((gate, 2), work, "two")
    assert not second.ready.wait(0.3)
    monkeypatch.setattr(tasks, "TURN_SECONDS", 0)
    assert second.ready.wait(60) and not first.done


def test_a_task_that_waits_counts_no_processor_time():
    workers = tasks.Workers(threading.Event())
    workers.submit(threading.Event().wait, 0.2).result()
    assert workers.seconds < 0.1 or sys.platform == "win32"


def test_the_footprint_of_a_map_is_what_the_allocator_sees():
    problem = tc.example("kofidis_regalia")
    tc.basin_map(problem, resolution=8)
    tracemalloc.start()
    basins = tc.basin_map(problem, resolution=256)
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert sum(footprint(basins).values()) == pytest.approx(allocated, rel=0.1)


def keep(cache, key, value, seconds):
    return cache.keep(key, value, footprint(value), seconds)


def test_the_cache_is_bounded_and_keeps_what_was_dear():
    cache = Cache(max_bytes=10_000_000, max_entries=100)
    keep(cache, "dear", np.zeros(250_000), seconds=600)
    for key in range(50):
        keep(cache, key, np.zeros(250_000), seconds=1)
    assert [key for key in ["dear", *range(50)] if cache.get(key) is not None] == ["dear", 46, 47, 48, 49]
    assert not keep(cache, "huge", np.zeros(2_000_000), seconds=600)
    for key in range(5000):
        keep(cache, key, np.zeros(250_000), seconds=1)
    assert cache.get("dear") is None


def test_a_tensor_that_results_share_counts_once_and_their_number_is_bounded():
    cache, tensor = Cache(max_bytes=10_000_000, max_entries=5), np.zeros(1_000_000)
    for key in range(8):
        keep(cache, key, [tensor[1:], key], seconds=1)
    assert sum(cache.get(key) is not None for key in range(8)) == 5
