"""The slow work that one user has asked for, and its progress on the page."""

import math
import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from teicp_core.kernels.jit import is_cache_working
from teicp_core.kernels.numba_internals import is_compiling
from teicp_core.ui import internals
from teicp_core.ui.server import tasks
from teicp_core.ui.words import plain

POLL_SECONDS = 0.2
GRACE_SECONDS = 5.0  # work outlasts a lost connection by so much, so that a reloaded page finds it under way


class Job:
    """One user's request for a result. Requests with the same key share one background task."""

    def __init__(self, slot: str, key: Hashable, work: tasks.Work) -> None:
        self.slot, self.key = slot, key
        self.is_released = self.outlives_page = False
        self.asked_at = time.monotonic()
        self.task = tasks.hold((slot, key), work, self)

    def release(self) -> None:
        """The task stops, unless another session holds it too."""
        self.is_released = True
        tasks.release(self.task, self)

    @property
    def is_stopped(self) -> bool:
        return self.is_released and not self.task.is_complete

    @property
    def is_under_way(self) -> bool:
        return not (self.task.done or self.is_released)


@dataclass(eq=False)
class SessionJobs:
    """One session's jobs, one in each slot."""

    session_id: str
    jobs: dict[str, Job] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)  # by this run of the page
    seen_at: float = field(default_factory=time.monotonic)

    @property
    def is_busy(self) -> bool:
        return any(job.is_under_way for job in list(self.jobs.values()))

    def drop(self, slot: str) -> None:
        if job := self.jobs.pop(slot, None):
            job.release()


_sessions: set[SessionJobs] = set()


def session_jobs() -> SessionJobs:
    if "session_jobs" not in st.session_state:
        st.session_state.session_jobs = SessionJobs(internals.session_id())
    own: SessionJobs = st.session_state.session_jobs
    own.seen_at = time.monotonic()
    _sessions.add(own)
    return own


def ask(slot: str, key: Hashable, work: tasks.Work) -> Job:
    """This slot's job for `key`, which must cover all that decides the result. Work for any other key is stale."""
    own = session_jobs()
    own.asked.add(slot)
    job = stale = own.jobs.get(slot)
    if job is None or job.key != key:
        job = own.jobs[slot] = Job(slot, key, work)
        if stale:
            stale.release()
    return job


def result(job: Job, doing: str, *, patience: float = 0.35, place: Any = None) -> Any:
    """The best result so far, or None. Progress, a cancel button or an error go to `place`, if `doing` has words."""
    task = job.task
    task.ready.wait(max(job.asked_at + patience - time.monotonic(), 0))
    version, done, best = task.version, task.done, task.result
    with place or st.container():
        if done and not doing:
            pass
        elif task.error:
            st.warning(plain(task.error), icon=":material/info:")
        elif job.is_stopped:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption(f"{doing}: stopped.")
                st.button(
                    "Start again", key=f"again-{job.slot}", on_click=session_jobs().drop, args=(job.slot,), size="small"
                )
        elif not done:
            st.fragment(_watch, run_every=_poll_seconds(task))(job, version, doing)
    return best


def _poll_seconds(task: tasks.Task) -> float:
    """Many sessions poll less often, or the server would do little else. Those with nothing to show come first."""
    pollers = max(sum(each.is_busy for each in list(_sessions)), 1)
    return POLL_SECONDS * (pollers if task.ready.is_set() else math.ceil(pollers / 4))


def _watch(job: Job, version: int, doing: str) -> None:
    task = job.task
    if task.version != version or job.is_stopped:
        st.rerun()
    if not doing:
        return
    if is_compiling() and task.result is None:
        when = "once" if is_cache_working() else "at every start, since the cache folder cannot be written"
        st.info(f"Compiling for this computer. This happens {when}, and takes some seconds.", icon=":material/build:")
    elif task.result is None or time.monotonic() - task.began > 1:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(task.share, f"{doing}…")
            st.button("Cancel", key=f"cancel-{job.slot}", on_click=job.release, size="small")


def drop_unwanted() -> None:
    """At the end of a page: let go of what it did not ask for. The server's cache has the finished results."""
    own = session_jobs()
    for slot, job in list(own.jobs.items()):
        is_only_copy = job.task.is_complete and not job.task.is_cached
        if not (slot in own.asked or job.outlives_page or is_only_copy):
            own.drop(slot)
    own.asked.clear()


def stop_abandoned() -> None:
    """Streamlit keeps a closed tab's session for minutes. If the tab does come back, its page asks again."""
    for each in list(_sessions):
        if internals.is_connected(each.session_id):
            each.seen_at = time.monotonic()
        elif time.monotonic() - each.seen_at > GRACE_SECONDS:
            _sessions.discard(each)
            for slot in list(each.jobs):
                each.drop(slot)
