"""Serving a class. Only loopback is ever bound, and no socket is aimed elsewhere."""

import socket
import urllib.request
from unittest.mock import MagicMock

import pytest
from server import serve
from streamlit.web import cli

from teicp_core.ui import launch


@pytest.fixture
def probe(monkeypatch):
    """Stands in for every socket that the launcher would open."""
    stand_in = MagicMock()
    monkeypatch.setattr(socket, "socket", stand_in)
    return stand_in.return_value.__enter__.return_value


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "localhost", "::1"])
def test_loopback_needs_no_warning(host):
    assert launch.class_notice(host, 8501) == []


@pytest.mark.parametrize(
    ("host", "own", "link"),
    [
        ("192.0.2.7", None, "http://192.0.2.7:8600/learn"),
        ("2001:db8::7", None, "http://[2001:db8::7]:8600/learn"),
        ("0.0.0.0", "192.0.2.8", "http://192.0.2.8:8600/learn"),
        ("::", "2001:db8::8", "http://[2001:db8::8]:8600/learn"),
    ],
)
def test_other_addresses_get_a_warning_and_a_link(probe, host, own, link):
    probe.getsockname.return_value = own, 0
    warning, invitation, _ = launch.class_notice(host, 8600)
    assert "no login" in warning
    assert invitation == f"Students open {link}"


def test_with_no_route_the_link_has_the_computers_name(probe):
    probe.connect.side_effect = OSError("Network is unreachable")
    assert f"http://{socket.gethostname()}:8600/learn" in launch.class_notice("0.0.0.0", 8600)[1]


def test_the_launcher_warns_before_it_serves(probe, monkeypatch, capsys):
    probe.getsockname.return_value = "192.0.2.8", 0
    served = []
    monkeypatch.setattr(launch, "_free_port", lambda host, port: port)
    monkeypatch.setattr(launch, "_start_compiling", lambda package: None)
    monkeypatch.setattr(cli, "main", lambda arguments, name: served.extend([capsys.readouterr().err, *arguments]))
    launch.launch("0.0.0.0", 8600, browser=False)
    assert "no login" in served[0]
    assert {"--server.address=0.0.0.0", "--logger.hideWelcomeMessage=True"} <= set(served)


def test_the_host_option_serves_on_loopback(tmp_path):
    with (tmp_path / "errors").open("w") as errors, serve("--host", "127.0.0.1", stderr=errors) as address:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert direct.open(f"{address}/learn").status == 200
    assert "no login" not in (tmp_path / "errors").read_text()
