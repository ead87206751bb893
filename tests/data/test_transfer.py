"""Busy, slow and untrusted servers, all on this computer."""

import email.utils
import hashlib
import os
import socket
import ssl
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import trustme
from support.disks import room_for

from ecolab.data import transfer
from ecolab.data.download import DownloadError, Source, fetch

CONTENT = b"1101\n" * 1000
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    """Plays the server's script, one step for each request, and then serves the file."""

    def do_GET(self):
        self.server.requests += 1
        step = self.server.script.pop(0) if self.server.script else {}
        self.server.closing.wait(step.get("delay", 0))
        if step.get("hang up"):
            return
        body = step.get("body", CONTENT)
        self.send_response_only(step.get("status", 200))
        for name, value in {"Content-Length": len(body), **step.get("headers", {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: step.get("sent")])
        self.server.closing.wait(step.get("stall", 0))

    do_CONNECT = do_GET


@pytest.fixture(autouse=True)
def pauses(tmp_path, monkeypatch):
    """The pauses between tries, which move the clock but take no time. No request leaves this computer."""
    taken = []
    clock = SimpleNamespace(sleep=taken.append, monotonic=lambda: sum(taken), time=time.time)
    monkeypatch.setattr(transfer, "time", clock)
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.endswith("_CA_BUNDLE") or name == "ECOLAB_DATA":
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("ECOLAB_CACHE", str(tmp_path / "cache"))
    return taken


@pytest.fixture
def serve():
    servers = []

    def start(*script, certificate=None):
        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.script, server.requests, server.closing = list(script), 0, threading.Event()
        server.url = f"http{'s' if certificate else ''}://127.0.0.1:{server.server_port}"
        if certificate:
            certificate.configure_cert(context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return server

    yield start
    for server in servers:
        server.closing.set()
        server.shutdown()
        server.server_close()


@pytest.fixture
def closed_port():
    """An address that is ours, and at which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def get(url):
    return fetch("birds", Source("birds.txt", f"{url}/birds.txt", CHECKSUM)).read_bytes()


def test_passing_failures_are_tried_again_after_ever_longer_pauses(serve, pauses):
    server = serve({"status": 429}, {"status": 503}, {"hang up": True}, {"sent": 100}, {"status": 502})
    assert (get(server.url), server.requests) == (CONTENT, 6)
    assert [0.5 <= pause / 2**step <= 1.5 for step, pause in enumerate(pauses)] == [True] * 5
    assert len({pause / 2**step for step, pause in enumerate(pauses)}) == 5  # or a class would stay in step


def test_a_server_that_stays_busy_is_given_up(serve, pauses):
    server = serve(*[{"status": 503}] * 20)
    with pytest.raises(DownloadError, match=r"busy.*503.*6 tries.*ECOLAB_DATA"):
        get(server.url)
    assert (server.requests, len(pauses)) == (6, 5)


@pytest.mark.parametrize(
    ("status", "headers", "asked"),
    [
        (429, {"Retry-After": 30}, 30),
        (403, {"Retry-After": 60}, 60),
        (503, {"Retry-After": email.utils.formatdate(1e9 + 30, usegmt=True), "Date": email.utils.formatdate(1e9)}, 30),
        *((429, {"Retry-After": odd}, 0) for odd in ("soon", "-5", "nan", "\xb2", "Sun, 09 Sep 2001 01:46:40 GMT")),
    ],
)
def test_retry_after_is_honoured_and_a_long_wait_is_announced(serve, pauses, capsys, status, headers, asked):
    assert get(serve({"status": status, "headers": headers}).url) == CONTENT
    assert [0.5 <= pause - asked <= 1.5 for pause in pauses] == [True]
    assert ("Trying again in" in capsys.readouterr().err) == bool(asked)


@pytest.mark.parametrize(("asked", "requests"), [(3600, 1), (50, 3)])
def test_a_wait_beyond_two_minutes_in_all_is_reported_and_not_made(serve, pauses, asked, requests):
    server = serve(*[{"status": 429, "headers": {"Retry-After": asked}}] * 20)
    with pytest.raises(DownloadError, match=f"429.*a wait of {asked:,} seconds"):
        get(server.url)
    assert (server.requests, len(pauses)) == (requests, requests - 1)


def test_a_reply_may_take_longer_than_a_connection(serve, monkeypatch):
    monkeypatch.setattr(transfer, "CONNECT_SECONDS", 0.25)
    assert get(serve({"delay": 0.6}).url) == CONTENT


@pytest.mark.parametrize("step", [{"delay": 60, "hang up": True}, {"sent": 100, "stall": 60}])
def test_a_reply_that_never_ends_is_a_time_out(serve, monkeypatch, step):
    monkeypatch.setattr(transfer, "REPLY_SECONDS", 0.2)
    with pytest.raises(DownloadError, match="its reply timed out"):
        get(serve(step).url)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"status": 404}, "server answered 404"),
        ({"status": 403}, "server answered 403"),
        ({"status": 407}, "proxy answered 407"),
        ({"body": b"\n<!DOCTYPE html><p>Campus Wi-Fi"}, "sign in"),
    ],
)
def test_a_lasting_failure_is_named_at_once(serve, pauses, step, cause):
    with pytest.raises(DownloadError, match=cause):
        get(serve(step).url)
    assert not pauses


def test_with_no_connection_there_is_no_second_try(closed_port, pauses):
    with pytest.raises(DownloadError, match=r"could not be reached.*refused.*offline"):
        get(f"http://{closed_port}")
    assert not pauses


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse what a full queue cannot take")
def test_a_network_that_drops_packets_costs_one_time_out(pauses, monkeypatch):
    monkeypatch.setattr(transfer, "CONNECT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0), backlog=0) as deaf, socket.create_connection(deaf.getsockname()):
        with pytest.raises(DownloadError, match="connecting timed out"):
            get(f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert not pauses


def test_an_untrusted_certificate_is_named_and_the_advice_works(serve, pauses, tmp_path, monkeypatch):
    server = serve(certificate=(authority := trustme.CA()).issue_cert("127.0.0.1"))
    with pytest.raises(DownloadError, match=r"certificate is not trusted \(unable to get.*REQUESTS_CA_BUNDLE"):
        get(server.url)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "campus.pem"))
    with pytest.raises(DownloadError, match=r"campus\.pem"):
        get(server.url)
    authority.cert_pem.write_to_path(tmp_path / "campus.pem")
    assert (get(server.url), pauses) == (CONTENT, [])


def test_a_server_that_cannot_make_a_secure_connection_is_named(serve):
    with pytest.raises(DownloadError, match="no secure connection"):
        get(serve().url.replace("http", "https"))


@pytest.mark.parametrize("is_running", [False, True])
def test_a_proxy_that_is_down_or_refuses_is_named_without_its_password(serve, closed_port, monkeypatch, is_running):
    address = serve({"status": 407}).url.removeprefix("http://") if is_running else closed_port
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("https_proxy", f"http://zoe:sesame@{address}")
    with pytest.raises(DownloadError, match=r"the proxy.*HTTPS_PROXY") as failure:
        get(f"https://{closed_port}")
    assert "sesame" not in str(failure.value)


def test_a_full_disk_is_not_blamed_on_the_server(serve, tmp_path):
    server = serve()
    with pytest.raises(DownloadError, match=r"Could not keep.*larger than.*ECOLAB_CACHE"), room_for(100):
        get(server.url)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
