"""The executor behind `--scheduler`."""

import asyncio
import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import metadata
from typing import Any

import click

from teicp_core import text
from teicp_core.cli.output import note
from teicp_core.errors import InputError

PATIENCE = 5  # seconds


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    for name in ("distributed", "distributed.client"):  # their tracebacks would bury our sentence
        logging.getLogger(name).setLevel(logging.CRITICAL)
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        asyncio.run(asyncio.wait_for(_greet(address), PATIENCE))
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except OSError:
        raise InputError(f"No Dask scheduler answered at {address} within {PATIENCE:g} seconds.") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler needs an address, such as tcp://127.0.0.1:8786: {error}.") from None
    with client:
        _check_versions(client)
        threads = client.nthreads()
        size = f"{text.count(len(threads), 'worker')} with {text.count(sum(threads.values()), 'thread')}"
        note(f"The cluster has {size}.")
        try:
            yield client.get_executor()
        except KilledWorker:
            raise click.ClickException("One chunk killed several workers in turn. They may be out of memory.") from None


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that is open but silent."""
    from distributed import Security
    from distributed.comm import connect

    line = await connect(address, timeout=PATIENCE, **Security().get_connection_args("client"))
    await line.close()


def _check_versions(client: Any) -> None:
    ours = metadata.version("teicp")
    try:
        theirs = {client.run_on_scheduler(metadata.version, "teicp"), *client.run(metadata.version, "teicp").values()}
    except ImportError:
        raise InputError(f"Install teicp {ours} on the scheduler and on every worker: some lack it.") from None
    if others := sorted(theirs - {ours}):
        raise InputError(f"Install teicp {ours} on the scheduler and on every worker: some have {others[0]}.")
