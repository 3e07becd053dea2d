"""Access control for the live page, which shows a face, and for the metrics, which show when somebody is there."""

import hmac
import ipaddress
import socket
from urllib.parse import unquote_to_bytes, urlsplit

from pulsegate.errors import InputError
from pulsegate.settings.schema import MetricsSettings, PreviewSettings

_MIN_TOKEN_LENGTH = 8
# Those of mDNS and of home routers. No stranger can register a name in them, as DNS rebinding needs.
_HOME_DOMAINS = ("local", "lan", "home", "home.arpa", "internal", "localdomain", "fritz.box")


class Access:
    """Checks the Host header, which stops DNS rebinding, and the token."""

    def __init__(self, settings: PreviewSettings | MetricsSettings, section: str) -> None:
        self._token = settings.token
        self._local_only = _is_loopback(settings.host)
        if not self._local_only and self._token is None:
            raise InputError(f"[{section}] host {settings.host} is open to the network; set [{section}] token")
        if self._token is not None and len(self._token) < _MIN_TOKEN_LENGTH:
            raise InputError(f"[{section}] token is too easy to guess; use at least {_MIN_TOKEN_LENGTH} characters")
        machine = socket.gethostname().lower()
        own = (f"{machine.partition('.')[0]}.{domain}" for domain in _HOME_DOMAINS)
        self._names = {"localhost", settings.host.lower(), machine, *own}

    def knows_host(self, header: str | None) -> bool:
        """Return whether a Host header names this machine. The port is ignored: a tunnel changes it."""
        try:
            name = urlsplit(f"//{header or ''}").hostname or ""
        except ValueError:
            return False
        return _is_loopback(name) if self._local_only else name in self._names or _address(name) is not None

    def accepts(self, query: str, authorization: str | None) -> bool:
        """Return whether no token is needed, or the right one is in the query or is the bearer token.

        A token that was pasted into an address is not percent-encoded, so an `&` or a `%` may be a part of it.
        """
        if self._token is None:
            return True
        rest = f"&{query}".partition("&token=")[2]
        given = [unquote_to_bytes(text) for text in (rest, rest.partition("&")[0])]
        given.append((authorization or "").removeprefix("Bearer ").encode("latin-1"))  # as http.server decoded it
        right = (self._token.encode(), unquote_to_bytes(self._token))
        return any(hmac.compare_digest(one, other) for one in given for other in right)


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return name == "localhost" if address is None else address.is_loopback
