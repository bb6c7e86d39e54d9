"""Whether many people use the server just now, and the queue in which their pages then wait.

Python runs one thread at a time. Pages that all ran together would all end as late as the last, and later still for
the time that they lose in handing over.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

FEW = 4  # so many active users are not yet a crowd
ACTIVE_SECONDS = 4.0  # a user is active for so long after a run of the page
TURN_SECONDS = 0.5  # a page that takes longer holds nobody up

_ran_at: dict[str, float] = {}  # by session
_queue: list["Visitor"] = []  # those that wait, and those that have been called
_own: ContextVar["Visitor | None"] = ContextVar("visitor", default=None)
_lock = threading.RLock()


def is_crowded() -> bool:
    with _lock:
        for session in [each for each, then in _ran_at.items() if time.monotonic() - then > ACTIVE_SECONDS]:
            del _ran_at[session]
        return len(_ran_at) > FEW or len(_waiting()) > FEW


def _note_run(session: str) -> None:
    with _lock:
        _ran_at[session] = time.monotonic()


def can_spare_time(asked_at: float) -> bool:
    """For work that can wait. In a crowd, its user may yet ask for something else, and waiting pages come first."""
    return not is_crowded() or (time.monotonic() - asked_at > ACTIVE_SECONDS and not _waiting())


class Visitor:
    """One run of a page."""

    def __init__(self) -> None:
        self.came_at, self.turn_began = time.monotonic(), -math.inf
        self.is_called = threading.Event()

    def enter(self) -> None:
        if not is_crowded():
            return
        self.is_called.clear()
        with _lock:
            _queue.append(self)
            _call_next()
        while not self.is_called.wait(TURN_SECONDS / 2):
            _call_next()

    def leave(self) -> None:
        with _lock:
            if self in _queue:
                _queue.remove(self)
                _call_next()


def _waiting() -> list[Visitor]:
    with _lock:
        return [each for each in _queue if not each.is_called.is_set()]


def _call_next() -> None:
    with _lock:
        now, waiting = time.monotonic(), _waiting()
        if waiting and all(each in waiting or now - each.turn_began > TURN_SECONDS for each in _queue):
            first = min(waiting, key=lambda each: each.came_at)
            first.turn_began = now
            first.is_called.set()


@contextmanager
def page_turn(session: str) -> Iterator[None]:
    """In a crowd, pages run one by one, in the order in which they came."""
    _note_run(session)
    token = _own.set(visitor := Visitor())
    visitor.enter()
    try:
        yield
    finally:
        visitor.leave()
        _own.reset(token)
        _note_run(session)  # again, since it may have waited for long


def wait_aside(event: threading.Event, seconds: float) -> bool:
    """Like `event.wait`. Other pages run meanwhile, and this one then goes on ahead of those that came after it."""
    if event.is_set() or seconds <= 0 or (visitor := _own.get()) is None:
        return event.wait(seconds)
    visitor.leave()
    event.wait(seconds)
    visitor.enter()
    return event.is_set()
