"""While the server runs: stop the work of users who left, and free what Python's own collector puts off."""

import asyncio
import gc
import itertools
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from teicp_core.ui.internals import take_over_media_sweep

COLLECT_SECONDS = 20  # a browser has at least so long to fetch a download


@asynccontextmanager
async def housekeeping(each_second: Callable[[], None], app: object) -> AsyncIterator[None]:
    sweep_media = take_over_media_sweep()

    async def keep_house() -> None:
        for second in itertools.count(1):
            await asyncio.sleep(1)
            each_second()
            # Python counts objects and not bytes, so a few cycles that hold maps could stay for hours.
            if second % COLLECT_SECONDS == 0:
                sweep_media()
                gc.collect()

    gc.freeze()  # the libraries stay anyway, and would make each collection a noticeable pause
    chores = asyncio.create_task(keep_house())
    try:
        yield
    finally:
        chores.cancel()
