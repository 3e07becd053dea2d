"""A refused login: whether the password or the method is at fault, and when to try again without being locked out."""

import re
import socket
import ssl
import time
from contextlib import suppress
from functools import lru_cache
from http.client import HTTPException, parse_headers
from urllib.parse import urlsplit

from pulsegate.sources.cameras.network.address import port_of

# Cameras block an address for half an hour after five to seven failures. These waits make four in that time.
_WAITS_S = (20.0, 60.0, 900.0)
_TIMEOUT_S = 3.0
_ALGORITHM = re.compile(r'\balgorithm\s*=\s*"?([\w-]{1,20})', re.I)


class LoginBackoff:
    """Spaces out the attempts with a password that the camera has refused."""

    def __init__(self) -> None:
        self._count, self._due_s, self._problem = 0, 0.0, ""

    @property
    def problem(self) -> str | None:
        """The last refusal, until the next attempt is due."""
        return self._problem if time.monotonic() < self._due_s else None

    def refused(self, problem: str) -> None:
        """Count one refusal."""
        self._due_s, self._problem = time.monotonic() + _WAITS_S[min(self._count, len(_WAITS_S) - 1)], problem
        self._count += 1

    def accepted(self) -> None:
        """Start the count again."""
        self._count = 0


@lru_cache(maxsize=16)
def backoff_for(address: str) -> LoginBackoff:
    """Return the back-off of one address and password. It is shared, so that a reload does not reset it."""
    return LoginBackoff()


def unsupported_method(address: str) -> str | None:
    """Return the name of the login method that the camera asks for, if FFmpeg lacks it.

    FFmpeg has Basic and Digest with MD5. It prefers Digest, and of several Digest challenges it reads only the last.
    """
    challenges = _challenges(address)
    if digests := [challenge for challenge in challenges if challenge.lower().startswith("digest")]:
        algorithm = match[1] if (match := _ALGORITHM.search(digests[-1])) else "MD5"
        return None if algorithm in ("MD5", "MD5-sess") else f"Digest with {algorithm}"
    schemes = [match[0].title() for challenge in challenges if (match := re.match(r"[\w-]{1,20}", challenge))]
    return schemes[0] if schemes and "Basic" not in schemes else None


def _challenges(address: str) -> list[str]:
    """Return the WWW-Authenticate headers, which FFmpeg does not pass on, by a request without the login."""
    with suppress(OSError, ValueError, HTTPException):
        url = urlsplit(address)
        if url.username is None:  # the password may be in the path, and would be sent once more
            return []
        place, path = url.netloc.rpartition("@")[2], url.path or "/"
        request = f"GET {path} HTTP/1.1\r\nHost: {place}\r\nConnection: close\r\n\r\n"
        if url.scheme.startswith("rtsp"):
            request = f"DESCRIBE {url.scheme}://{place}{path} RTSP/1.0\r\nCSeq: 1\r\n\r\n"
        link = socket.create_connection((url.hostname, port_of(address)), _TIMEOUT_S)
        if url.scheme.endswith("s"):
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE  # as for the stream itself
            link = context.wrap_socket(link, server_hostname=url.hostname)
        with link, link.makefile("rb") as answer:
            link.sendall(request.encode())
            answer.readline(1000)  # the status line
            return parse_headers(answer).get_all("WWW-Authenticate", [])
    return []
