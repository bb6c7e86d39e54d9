"""Work in the background. Whoever asks for the same key shares one task, which stops when nobody holds it."""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from teicp_core.errors import Cancelled, InputError
from teicp_core.kernels.halt import Halt
from teicp_core.parallel.chunks import cores
from teicp_core.ui.server import crowd
from teicp_core.ui.server.memory import Cache, footprint

CACHE_BYTES = 400_000_000
CACHE_ENTRIES = 1000
URGENT_SECONDS = 1.0  # after so long, a task gives way to pages and to younger tasks
TURN_SECONDS = 4.0
CORES = cores()
# A thread's processor time hardly depends on what else runs, but on Windows it ticks only 64 times a second.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time

Work = Callable[["Task"], Any]

_under_way: dict[Hashable, "Task"] = {}
_finished = Cache(CACHE_BYTES, CACHE_ENTRIES)
_lock = threading.Lock()


class Task:
    """Users share its results, so nobody may change one."""

    def __init__(self, key: Hashable, work: Work) -> None:
        self.key = key
        self.holders: set[object] = set()
        self.cancel, self.ready = Halt(), threading.Event()
        self.result: Any = None
        self.error: str | None = None
        self.version, self.share, self.began = 0, 0.0, time.monotonic()
        self.done = self.is_complete = self.is_cached = False
        self.turn_began = -math.inf
        self.workers = Workers(self.ready)
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)

    @property
    def running(self) -> dict[str, Any]:
        """The arguments by which a study runs as part of this task."""
        return {"executor": self.workers, "progress": self.advance, "cancel": self.cancel}

    def publish(self, result: Any, *, ready: bool = True) -> None:
        """Offer a result ahead of the final one. Unless it is `ready`, a page will wait a moment for the next."""
        if self.cancel.is_set():
            raise Cancelled
        self.result = result
        self.version += 1
        if ready:
            self.ready.set()

    def advance(self, done: int, total: int) -> None:
        self.share = done / total
        if self.cancel.is_set():
            raise Cancelled

    def wait_for_turn(self) -> None:
        """Before work that can wait. A class's tasks then do theirs one by one, but a long one holds nobody up."""
        self.turn_began, self.share = -math.inf, 0.0
        while not self.cancel.wait(0.15):  # meanwhile the page draws what there is, before the cores are taken
            with _lock:
                if crowd.can_spare_time(self.began) and all(
                    time.monotonic() - each.turn_began > TURN_SECONDS for each in _under_way.values()
                ):
                    self.turn_began = time.monotonic()
                    return
        raise Cancelled

    def _run(self, work: Work) -> None:
        began = clock()
        try:
            self.result = self.cancel.govern(work, self)
            self.is_complete = True
            parts, seconds = footprint(self), clock() - began + self.workers.seconds
            with _lock:
                self.is_cached = _finished.keep(self.key, self, parts, seconds)
        except Cancelled:
            pass
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A background task failed")
            self.error = f"This could not be computed ({type(error).__name__}). The server's log has the details."
        self.workers.shutdown(wait=False)
        with _lock:
            _retire(self)
        self.done = True
        self.version += 1
        self.ready.set()


class Workers(ThreadPoolExecutor):
    """One task's threads. They count their processor time, which other users' work does not lengthen."""

    def __init__(self, has_result: threading.Event) -> None:
        super().__init__(CORES, thread_name_prefix="teicp")
        self.has_result, self.began, self.seconds = has_result, time.monotonic(), 0.0

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        def metered() -> Any:
            if self.has_result.is_set() or time.monotonic() - self.began > URGENT_SECONDS:
                give_way()
            began = clock()
            result = call(*arguments, **keywords)
            spent = clock() - began
            self.seconds += spent
            return result

        return super().submit(metered)


def give_way() -> None:
    """Lower the priority of this thread, and of those that it starts. Only Linux ranks threads."""
    if sys.platform == "linux":
        with suppress(PermissionError):  # it is lower already
            os.setpriority(os.PRIO_PROCESS, 0, 10)


def hold(key: Hashable, work: Work, holder: object) -> Task:
    """The task for this key, which must cover all that decides the result. `work` runs only if there is none."""
    with _lock:
        if finished := _finished.get(key):
            return finished
        if key not in _under_way:
            _under_way[key] = Task(key, work)
            _under_way[key].thread.start()
        _under_way[key].holders.add(holder)
        return _under_way[key]


def is_known(key: Hashable) -> bool:
    """Whether this result is ready, or somebody is at work on it."""
    with _lock:
        return key in _under_way or _finished.get(key) is not None


def release(task: Task, holder: object) -> None:
    with _lock:
        task.holders.discard(holder)
        if not task.holders and _under_way.get(task.key) is task:
            task.cancel.set()
            _retire(task)


def _retire(task: Task) -> None:
    task.holders.clear()
    if _under_way.get(task.key) is task:
        del _under_way[task.key]
