"""Work as bytes, for another process. They pass only between a user's own client and workers."""

import io
import pickle
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from numba import cloudpickle

from teicp_core.errors import InputError
from teicp_core.polynomial import Polynomial
from teicp_core.problem import Problem


class Packer(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A problem's derived arrays are quicker to make again than to send."""
        if type(value) is not Problem:
            return super().reducer_override(value)
        return object.__new__, (Problem,), {k: v for k, v in vars(value).items() if not isinstance(v, Polynomial)}


def pack(value: Any) -> bytes:
    try:
        Packer(parcel := io.BytesIO()).dump(value)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"The method cannot be sent to another process: {error}.") from error
    return parcel.getvalue()


def unpack(parcel: bytes) -> Any:
    try:
        return pickle.loads(parcel)
    except ImportError as error:
        raise InputError(
            f"A worker cannot load the method: {error}. Install that there, or send it with Dask's client.upload_file."
        ) from error


# A worker keeps its latest tasks, and with them all that their problems derived and their methods compiled.
_task_in = lru_cache(maxsize=4)(unpack)


def run_packed(task: bytes, items: bytes) -> bytes:
    return pickle.dumps(timed(_task_in(task), unpack(items)))


def timed(task: Callable[[Any], Any], items: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return task(items), time.perf_counter() - began
