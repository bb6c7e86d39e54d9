"""Start the app's server."""

import ipaddress
import os
import socket
import subprocess
import sys
import threading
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
    helper = _start_compiling(package)

    from streamlit.web import cli

    installed = package / "_app" / "app.py"
    script = installed if installed.is_file() else package.parent / "app.py"
    options = {"server.address": host, "server.port": port, "server.headless": not browser}
    try:
        cli.main(["run", str(script), *(f"--{name}={value}" for name, value in options.items())], "teicp")
    finally:
        if helper:
            helper.terminate()


def _start_compiling(package: Path) -> subprocess.Popen | None:
    """Newton's loop is compiled or loaded here, while the server starts. If need be, a second process does the rest."""
    from teicp_core import warm_up

    cold = warm_up.is_cold()
    threading.Thread(target=warm_up.compile_newton, daemon=True).start()
    if not cold:
        return None
    paths = os.pathsep.join(filter(None, [str(package.parent), os.getenv("PYTHONPATH")]))
    command = [sys.executable, "-P", "-m", warm_up.__name__]
    # A session of its own keeps Ctrl-C's traceback out of the terminal.
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, env=os.environ | {"PYTHONPATH": paths}, start_new_session=True
    )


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
