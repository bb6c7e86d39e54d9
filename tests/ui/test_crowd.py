"""Many users at once: their pages queue, and their maps stay coarse until there is time."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from sessions import PAGES, drawn, finish, give, jobs_of, new_session

import teicp_core as tc
from teicp_core.experiment.value import Experiment
from teicp_core.ui.server import crowd, tasks


@pytest.fixture(autouse=True)
def empty_server(monkeypatch):
    """On which nothing lapses by the clock."""
    for name, value in {"_ran_at": {}, "_queue": [], "ACTIVE_SECONDS": 1e9, "TURN_SECONDS": 1e3}.items():
        monkeypatch.setattr(crowd, name, value)


def come(sessions):
    for session in sessions:
        with crowd.page_turn(str(session)):
            pass


def queue_up(name, body):
    """Start a page, and return once it waits for its turn."""

    def page():
        with crowd.page_turn(name):
            body()

    before, thread = len(crowd._queue), threading.Thread(target=page, daemon=True)
    thread.start()
    while len(crowd._queue) == before:
        assert thread.is_alive(), "It did not wait."
        time.sleep(0.001)
    return thread


def test_a_crowd_is_many_users_and_not_many_runs_and_it_lapses(monkeypatch):
    come(list(range(crowd.FEW)) * 10)
    assert not crowd.is_crowded()
    come(["one more"])
    assert crowd.is_crowded()
    monkeypatch.setattr(crowd, "ACTIVE_SECONDS", -1)
    assert not crowd.is_crowded()


def test_a_few_users_never_queue():
    with crowd.page_turn("one"), crowd.page_turn("two"):
        assert not crowd._queue


def test_in_a_crowd_pages_run_one_by_one_in_order_even_after_a_failure():
    come(range(30))
    order = []
    with pytest.raises(ZeroDivisionError), crowd.page_turn("first"):
        threads = [queue_up(name, lambda name=name: order.append(name)) for name in "abcd"]
        order.append("first")
        raise ZeroDivisionError
    for thread in threads:
        thread.join()
    assert order == ["first", *"abcd"] and not crowd._queue


def test_a_page_that_waits_for_a_result_lets_others_run_and_keeps_its_place():
    come(range(30))
    order, result = [], threading.Event()

    def second():
        result.set()
        while len(crowd._queue) < 3:  # until the first is back
            time.sleep(0.001)
        order.append("second")

    with crowd.page_turn("first"):
        threads = [queue_up("second", second), queue_up("third", lambda: order.append("third"))]
        assert crowd.wait_aside(result, 600)
        order.append("first")
    for thread in threads:
        thread.join()
    assert order == ["second", "first", "third"]


def test_a_slow_page_holds_nobody_up(monkeypatch):
    come(range(30))
    monkeypatch.setattr(crowd, "TURN_SECONDS", 0.01)
    with crowd.page_turn("slow"), crowd.page_turn("next"):
        assert len(crowd._queue) == 2


def test_in_a_crowd_there_is_time_only_for_old_requests_and_only_while_no_page_waits():
    assert crowd.can_spare_time(time.monotonic())
    come(range(30))
    assert not crowd.can_spare_time(time.monotonic())
    with crowd.page_turn("first"):
        assert crowd.can_spare_time(-1e10)
        thread = queue_up("second", lambda: None)
        assert not crowd.can_spare_time(-1e10)
    thread.join()


def test_a_task_that_waits_for_the_crowd_to_leave_can_be_stopped():
    come(range(30))
    task = tasks.hold(object(), lambda task: task.wait_for_turn(), "one")
    tasks.release(task, "one")
    task.thread.join()
    assert not task.is_complete


def test_a_crowd_gets_a_coarse_map_and_the_same_sharp_one_once_it_has_left(tmp_path, monkeypatch):
    monkeypatch.setattr("teicp_core.ui.session.results.FULL_RESOLUTION", 128)
    monkeypatch.setattr("teicp_core.ui.session.results.FIRST_SECONDS", 1e9)
    experiment, app = replace(Experiment.opening(), method=tc.Newton(tau=0.8765)), new_session(tmp_path)
    give(app, experiment)
    come(range(30))
    app.switch_page(str(PAGES / "explore.py")).run()
    task = jobs_of(app)["map"].task
    task.ready.wait()
    assert [each["columns"] for each in drawn(app.run(), "basins")] == [64] and not task.done
    assert np.array_equal(task.result[0].labels, experiment.basins(resolution=64).labels)

    monkeypatch.setattr(crowd, "ACTIVE_SECONDS", -1)
    assert [each["columns"] for each in drawn(finish(app), "basins")] == [128]
    assert np.array_equal(task.result[0].labels, experiment.basins(resolution=128).labels)
