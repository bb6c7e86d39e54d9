"""The tables by number. Table 4 is the tensor behind Table 5."""

from concurrent.futures import Executor
from numbers import Integral
from threading import Event

from teicp_core.errors import InputError, check_count
from teicp_core.limits import MAX_SEED
from teicp_core.studies.chunks import Progress, Runner
from teicp_core.studies.paper import convergence, hits, nonnegative, success
from teicp_core.studies.paper.reproduction import Reproduction, Request

TABLES = {1: hits.POWER, 2: hits.NEWTON, 3: success.TABLE, 5: convergence.TABLE, 6: nonnegative.TABLE}


def recompute(
    number: int,
    *,
    full: bool = False,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Reproduction:
    """Run the experiment behind a table. Unless `full`, it is cut down to seconds, and the notes say how.

    >>> recompute(5).verdict
    'All 5 rows agree with the paper.'
    """
    if isinstance(number, bool) or not isinstance(number, Integral) or number not in TABLES:
        raise InputError(f"The table must be 1, 2, 3, 5 or 6, not {number!r}. Table 4 is the tensor behind Table 5.")
    request = Request(bool(full), check_count("seed", seed, 0, MAX_SEED), Runner(workers, executor, progress, cancel))
    request.runner.check_cancel()
    return Reproduction(int(number), TABLES[number], request, *TABLES[number].compute(request))
