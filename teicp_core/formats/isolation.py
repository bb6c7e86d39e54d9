"""A call in a child process, for C libraries that a damaged file can crash or hang."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import TypeVar

from teicp_core.errors import InputError

TIME_LIMIT = 60  # seconds

T = TypeVar("T")


def call_in_child(function: Callable[..., T], *arguments: object) -> T:
    """The function's result or its InputError. Only our own messages are pickled, never a user's file."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(os.path.realpath(p) for p in sys.path)},
            timeout=TIME_LIMIT,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"The file seems damaged: reading it took over {TIME_LIMIT} seconds.") from None
    except OSError as error:
        raise InputError(f"The process that reads this format could not start: {error}.") from None
    if child.returncode:
        raise InputError(f"The file seems damaged: its reader stopped with code {child.returncode}.")
    outcome = pickle.loads(child.stdout)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def serve() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except InputError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)
