"""Start the app's server."""

import ipaddress
import os
import socket
import subprocess
import sys
from pathlib import Path

from teicp_core.errors import InputError

DEFAULT_PORT = 8501


def launch(host: str, port: int | None, *, browser: bool) -> None:
    port = _free_port(host, port)
    if host != "localhost" and not ipaddress.ip_address(socket.getaddrinfo(host, port)[0][4][0]).is_loopback:
        print(
            f"Warning: there is no login. Anyone who can reach {host} can use this computer's cores.", file=sys.stderr
        )
    package = Path(__file__).parents[1]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(package.parent), os.getenv("PYTHONPATH")]))
    }
    # A session of its own keeps Ctrl-C's traceback out of the terminal.
    helper = subprocess.Popen(
        [sys.executable, "-P", "-m", "teicp_core.warm_up"], env=environment, start_new_session=True
    )

    from streamlit.web import cli

    installed = package / "_app" / "app.py"
    script = installed if installed.is_file() else package.parent / "app.py"
    options = {"server.address": host, "server.port": port, "server.headless": not browser}
    try:
        cli.main(["run", str(script), *(f"--{name}={value}" for name, value in options.items())], "teicp")
    finally:
        helper.terminate()


def _free_port(host: str, port: int | None) -> int:
    """The port asked for, or else the first free one from the default up."""
    for candidate in range(DEFAULT_PORT, DEFAULT_PORT + 100) if port is None else [port]:
        try:
            family = socket.getaddrinfo(host, candidate)[0][0]
            socket.create_server((host, candidate), family=family).close()
        except OSError as error:
            reason = (error.strerror or str(error)).split(" (while")[0]
        else:
            return candidate
    raise InputError(f"Cannot serve on {host}, port {candidate}: {reason}. Choose another with --port or --host.")
