"""Work in the background: a page asks for a result, and is run again when there is a better one."""

import logging
import os
import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from teicp_core.errors import Cancelled, InputError
from teicp_core.kernels.jit import is_compiling
from teicp_core.ui.words import plain

POLL_SECONDS = 0.2
FORGOTTEN_SECONDS = 90.0  # a job that no page has looked at for so long belongs to a user who left
CACHE_BYTES = 400_000_000
CACHE_ENTRIES = 200

_finished: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()  # for all users, so keys cover all content
_lock = threading.Lock()


class Job:
    def __init__(
        self, key: tuple[str, Hashable], work: Callable[["Job"], Any], size: Callable[[Any], int] | None
    ) -> None:
        self.key, self.cancel, self.ready = key, threading.Event(), threading.Event()
        self.result: Any = None
        self.error: str | None = None
        self.done, self.version, self.share = False, 0, 0.0
        self.outlives_page = False
        self.began = self.seen = time.monotonic()
        self.thread = threading.Thread(target=self._run, args=(work, size), daemon=True)
        with _lock:
            if key in _finished:
                _finished.move_to_end(key)
                self.result, self.done = _finished[key][0], True
                self.ready.set()
                return
        self.thread.start()

    @property
    def running(self) -> dict[str, Any]:
        """The arguments by which a study reports to this job."""
        return {"progress": self.advance, "cancel": self.cancel}

    def publish(self, result: Any, *, ready: bool = True) -> None:
        """Offer a result ahead of the final one. Unless it is `ready`, a page will wait a moment for the next."""
        if self.cancel.is_set():
            raise Cancelled
        self.result = result
        self.version += 1
        if ready:
            self.ready.set()
            # The user has something to look at, so pages and the browser now come first. Only Linux ranks threads.
            if sys.platform == "linux":
                os.nice(10)

    def advance(self, done: int, total: int) -> None:
        self.share = done / total
        if time.monotonic() - self.seen > FORGOTTEN_SECONDS:
            self.cancel.set()
        if self.cancel.is_set():
            raise Cancelled

    def _run(self, work: Callable[["Job"], Any], size: Callable[[Any], int] | None) -> None:
        try:
            self.result = work(self)
            if size is not None:
                _keep(self.key, self.result, size(self.result))
        except Cancelled:
            pass
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = f"This could not be computed ({type(error).__name__}). The server's log has the details."
        self.done = True
        self.version += 1
        self.ready.set()


def _keep(key: Hashable, result: Any, size: int) -> None:
    with _lock:
        _finished[key] = result, size
        while len(_finished) > CACHE_ENTRIES or sum(each for _, each in _finished.values()) > CACHE_BYTES:
            _finished.popitem(last=False)


def ask(slot: str, key: Hashable, work: Callable[[Job], Any], size: Callable[[Any], int] | None = None) -> Job:
    """This slot's job for `key`. Work for any other key is stale, and stops. With a `size`, the result is shared."""
    jobs: dict[str, Job] = st.session_state.setdefault("jobs", {})
    st.session_state.setdefault("jobs_asked", set()).add(slot)
    if slot not in jobs or jobs[slot].key != (slot, key):
        drop(slot)
        jobs[slot] = Job((slot, key), work, size)
    jobs[slot].seen = time.monotonic()
    return jobs[slot]


def result(job: Job, doing: str, *, patience: float = 0.35, place: Any = None) -> Any:
    """The best result so far, or None. Progress, a cancel button or an error go to `place`, if `doing` has words."""
    job.ready.wait(max(job.began + patience - time.monotonic(), 0))
    version, done, best = job.version, job.done, job.result
    slot = job.key[0]
    with place or st.container():
        if done and not doing:
            pass
        elif job.error:
            st.warning(plain(job.error), icon=":material/info:")
        elif job.cancel.is_set():
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption(f"{doing}: stopped.")
                st.button("Start again", key=f"again-{slot}", on_click=drop, args=(slot,), size="small")
        elif not done:
            _watch(job, version, doing, slot)
    return best


@st.fragment(run_every=POLL_SECONDS)
def _watch(job: Job, version: int, doing: str, slot: str) -> None:
    job.seen = time.monotonic()
    if job.version != version or job.cancel.is_set():
        st.rerun()
    if not doing:
        return
    if is_compiling() and job.result is None:
        st.info("Compiling for this computer. This happens once, and takes some seconds.", icon=":material/build:")
    elif job.result is None or job.seen - job.began > 1:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(job.share, f"{doing}…")
            st.button("Cancel", key=f"cancel-{slot}", on_click=job.cancel.set, size="small")


def any_under_way() -> bool:
    return any(not job.done for job in st.session_state.get("jobs", {}).values())


def drop(slot: str) -> None:
    if job := st.session_state.get("jobs", {}).pop(slot, None):
        job.cancel.set()


def drop_unwanted() -> None:
    """At the end of a page: stop the work that it did not ask for."""
    asked = st.session_state.pop("jobs_asked", set())
    for slot, job in list(st.session_state.get("jobs", {}).items()):
        job.seen = time.monotonic()
        if slot not in asked and not (job.done or job.outlives_page):
            drop(slot)
