"""Spread a study's work over threads, or over any executor, in chunks short enough to cancel."""

import os
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from threading import Event
from typing import Any, TypeVar

from teicp_core.errors import Cancelled, check_count
from teicp_core.limits import MAX_WORKERS

Result = TypeVar("Result")
Progress = Callable[[int, int], object]

CHUNK_SECONDS = 0.04
LARGEST_CHUNK = 8192


@dataclass(frozen=True)
class Runner:
    """The four arguments that every study takes."""

    workers: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    cancel: Event | None = None

    def map(self, task: Callable[[Any], Result], items: Any) -> list[Result]:
        """`task` of consecutive slices of `items`, in order. Where the cuts fall depends on timing."""
        workers = _cores() if self.workers is None else check_count("workers", self.workers, 1, MAX_WORKERS)
        total, sent, done, size = len(items), 0, 0, 1
        results: dict[int, Result] = {}
        pending: dict[Future, tuple[int, int]] = {}
        with ExitStack() as stack:
            executor = self.executor
            if executor is None:
                executor = ThreadPoolExecutor(workers, thread_name_prefix="teicp")
                stack.callback(executor.shutdown, wait=False)
            stack.callback(lambda: [future.cancel() for future in pending])
            while done < total:
                if self.cancel is not None and self.cancel.is_set():
                    raise Cancelled("The study was cancelled.")
                while sent < total and len(pending) < 2 * workers:
                    length = min(size, -(-(total - sent) // workers))
                    pending[executor.submit(_timed, task, items[sent : sent + length])] = sent, length
                    sent += length
                for future in wait(pending, timeout=0.05, return_when=FIRST_COMPLETED).done:
                    first, length = pending.pop(future)
                    results[first], seconds = future.result()
                    done += length
                    fitting = int(length * CHUNK_SECONDS / max(seconds, 1e-6))
                    size = max(1, min(fitting, 8 * length, LARGEST_CHUNK))
                    if self.progress is not None:
                        self.progress(done, total)
        return [results[first] for first in sorted(results)]


def _timed(task: Callable[[Any], Result], items: Any) -> tuple[Result, float]:
    began = time.perf_counter()
    return task(items), time.perf_counter() - began


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
