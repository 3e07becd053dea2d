"""A small web server behind `Access`. Clients poll, so nothing is queued for a slow one."""

import logging
import socket
import socketserver
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple, Self

from pulsegate.core.retry import Retry
from pulsegate.preview.access import Access
from pulsegate.settings.schema import MetricsSettings, PreviewSettings

log = logging.getLogger(__name__)

_MAX_CONNECTIONS = 64  # each takes a thread
_POLL_S = 0.5
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Response(NamedTuple):
    """The answer to a GET."""

    body: bytes
    content_type: str = "text/plain; charset=utf-8"
    status: HTTPStatus = HTTPStatus.OK


NOT_FOUND = Response(b"Not found.\n", status=HTTPStatus.NOT_FOUND)
WRONG_TOKEN = Response(b"The token is missing or wrong.\n", status=HTTPStatus.FORBIDDEN)
_WRONG_HOST = Response(b"Use the device's address or its own host name.\n", status=HTTPStatus.FORBIDDEN)


class WebServer(ABC):
    """Serves while it is entered. A busy port must not stop the measurement, so it is logged and tried again."""

    def __init__(self, settings: PreviewSettings | MetricsSettings, section: str) -> None:
        """`section` names the settings in messages."""
        self._settings, self._section = settings, section
        self.access = Access(settings, section)
        self._server: _Listener | None = None
        self._retry, self._closing = Retry(), threading.Event()

    def __enter__(self) -> Self:
        self._thread = threading.Thread(target=self._serve, args=[self._listen()], name=self._section, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(2 * _POLL_S)

    @property
    def problem(self) -> str | None:
        """Why it is not listening."""
        return self._retry.problem

    @property
    def url(self) -> str:
        """Its address, without the token."""
        host = self._settings.host
        host = socket.gethostname() if host in {"0.0.0.0", "::"} else f"[{host}]" if ":" in host else host
        return f"http://{host}:{self._server.server_address[1] if self._server else self._settings.port}/"

    @abstractmethod
    def respond(self, path: str, *, authorized: bool) -> Response:
        """Answer a request, on its own thread. It is `authorized` if it has the token, or needs none."""

    def _listen(self) -> float:
        """Try to bind the port. Return the seconds to wait before the next attempt."""
        host, port = self._settings.host, self._settings.port
        try:
            self._server = _Listener((host, port), self)
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else "not a host name"
            return self._retry.failed(
                f"cannot serve the {self._section} on {host}:{port} ({cause}); "
                f"it is tried again, so free the port, or change [{self._section}] host or port"
            )
        self._retry.succeeded()
        log.info("%s at %s%s", self._section, self.url, "?token=..." if self._settings.token else "")
        return 0.0

    def _serve(self, wait_s: float) -> None:
        while self._server is None:
            if self._closing.wait(wait_s):
                return
            wait_s = self._listen()
        with self._server as server:
            while not self._closing.is_set():
                server.handle_request()


class _Listener(socketserver.ThreadingTCPServer):
    """At the limit, a new connection displaces the oldest, so that slow clients cannot lock the others out."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = _MAX_CONNECTIONS
    timeout = _POLL_S

    def __init__(self, address: tuple[str, int], owner: WebServer) -> None:
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        self.owner = owner
        self._connections: list[socket.socket] = []
        super().__init__(address, _Handler)

    def process_request(self, request: Any, client_address: Any) -> None:
        self._connections = [each for each in (*self._connections, request) if each.fileno() >= 0]
        if len(self._connections) > _MAX_CONNECTIONS:
            with suppress(OSError):  # it has closed since
                self._connections.pop(0).shutdown(socket.SHUT_RDWR)
        super().process_request(request, client_address)

    def finish_request(self, request: Any, client_address: Any) -> None:
        with suppress(OSError):  # the client has gone
            super().finish_request(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Listener
    timeout = 5

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        owner, response = self.server.owner, _WRONG_HOST
        if owner.access.knows_host(self.headers["Host"]):
            response = owner.respond(path, authorized=owner.access.accepts(query, self.headers["Authorization"]))
        self.send_response(response.status)
        content = {"Content-Type": response.content_type, "Content-Length": str(len(response.body))}
        for name, value in (_HEADERS | content).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(response.body)

    def log_message(self, *_: Any, **__: Any) -> None:
        """Log no request, because its address holds the token."""
