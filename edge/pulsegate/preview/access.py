"""Who may see the page. It shows a face, so anything doubtful is refused."""

import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from pulsegate.errors import InputError
from pulsegate.settings.schema import PreviewSettings

_MIN_TOKEN_LENGTH = 8


class Access:
    """Checks the Host header, which stops DNS rebinding, and the token."""

    def __init__(self, settings: PreviewSettings) -> None:
        self._token = settings.token
        self._local_only = _is_loopback(settings.host)
        if not self._local_only and self._token is None:
            raise InputError(f"the preview on {settings.host} would show a face to the network; set [preview] token")
        if self._token is not None and len(self._token) < _MIN_TOKEN_LENGTH:
            raise InputError(f"[preview] token is too easy to guess; use at least {_MIN_TOKEN_LENGTH} characters")
        machine = socket.gethostname().lower()
        self._names = {"localhost", settings.host.lower(), machine, f"{machine.partition('.')[0]}.local"}

    def knows_host(self, header: str | None) -> bool:
        """Return whether a Host header names this machine. Its port is not checked, for a tunnel changes that."""
        try:
            name = urlsplit(f"//{header or ''}").hostname or ""
        except ValueError:
            return False
        return _is_loopback(name) if self._local_only else name in self._names or _address(name) is not None

    def accepts(self, token: str) -> bool:
        """Return whether `token` is the right one, or none is needed."""
        return self._token is None or hmac.compare_digest(token.encode(), self._token.encode())


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return name == "localhost" if address is None else address.is_loopback
