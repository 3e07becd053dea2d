"""Cameras on loopback that refuse every login, over HTTP and over RTSP."""

import socketserver
import threading
from contextlib import contextmanager
from http.client import parse_headers
from types import SimpleNamespace

import pytest

from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.network import login
from pulsegate.sources.opener import open_source

BASIC, MD5 = 'Basic realm="camera"', 'Digest realm="camera", nonce="1", qop="auth"'
SHA_256 = f"{MD5}, algorithm=SHA-256"


@contextmanager
def refusing_camera(scheme, *challenges):
    """Yield the source, and a list of the passwords that the camera has been sent."""
    passwords = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            while request := self.rfile.readline().split():
                headers = parse_headers(self.rfile)
                passwords.extend(headers.get_all("Authorization", []))
                lines = [f"{request[-1].decode()} 401 Unauthorized", f"CSeq: {headers['CSeq']}", "Content-Length: 0"]
                lines += [f"WWW-Authenticate: {challenge}" for challenge in challenges]
                self.wfile.write("\r\n".join([*lines, "", ""]).encode())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.handle_error = True, lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"{scheme}://admin:hunter2@127.0.0.1:{server.server_address[1]}/stream"
        try:
            yield open_source(CameraSettings(source=address)), passwords
        finally:
            server.shutdown()


def failure_of(source):
    with pytest.raises(CameraError) as raised:
        next(iter(source))
    return str(raised.value)


@pytest.mark.parametrize("scheme", ["http", "rtsp"])
@pytest.mark.parametrize("challenges", [[BASIC], [MD5], [SHA_256, MD5]])
def test_a_refused_password_is_sent_twice_in_a_minute_and_four_times_in_half_an_hour(monkeypatch, scheme, challenges):
    sent = {}
    with refusing_camera(scheme, *challenges) as (source, passwords):
        for now_s in range(0, 1801, 5):
            monkeypatch.setattr(login, "time", SimpleNamespace(monotonic=lambda now_s=now_s: now_s))
            assert "refuses the login" in failure_of(source)
            sent[now_s] = len(passwords)
    assert (sent[60], sent[1800]) == (2, 4)


@pytest.mark.parametrize("scheme", ["http", "rtsp"])
@pytest.mark.parametrize(
    ("challenges", "name"),
    [([SHA_256], "SHA-256"), ([MD5, SHA_256], "SHA-256"), ([SHA_256, BASIC], "SHA-256"), (["Negotiate"], "Negotiate")],
)
def test_a_login_method_that_is_not_supported_is_named_and_the_password_not_blamed(scheme, challenges, name):
    with refusing_camera(scheme, *challenges) as (source, passwords):
        problem = failure_of(source)
    assert f"{name}, is not supported" in problem
    assert "password" not in problem
    assert not passwords
