"""A broker's address, as people type it."""

import ipaddress
import re
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from pulsegate.core.redact import redact_url
from pulsegate.errors import InputError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_DEFAULT_WEB_PATH = "/mqtt"
_HOST_NAME = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?")
# The login ends at the last @, so that a password may hold any sign. A URL parser would end it at a #, / or ?.
_PARTS = re.compile(
    r"((?P<scheme>[A-Za-z]+)://)?((?P<username>[^:/?#]*)(:(?P<password>.*))?@)?(?P<place>.*)", re.DOTALL
)


@dataclass(frozen=True, kw_only=True)
class BrokerAddress:
    """Where a broker is, and the login in its URL."""

    host: str
    port: int
    tls: bool = False
    web_path: str | None = field(default=None, repr=False)
    """The path and query of a broker that is reached by WebSocket, else `None`. A query may hold a token."""
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    mqtt5: bool = True
    """False for a broker that is known to lack MQTT 5, which is then not tried."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `host`, `host:port`, an IPv6 address, or `SCHEME://[user[:password]@]host[:port][/path]`."""
        try:
            return cls._parse(text.strip())
        except ValueError:
            # Not chained, and not quoted: urllib's message may hold a piece of the password.
            raise InputError(
                f"{redact_url(text)!r} is not a broker address; write mqtt://host:port, mqtts://user@host:port, "
                "or for a web proxy ws://host/path or wss://host/path"
            ) from None

    @classmethod
    def _parse(cls, text: str) -> Self:
        parts = _PARTS.fullmatch(text)
        assert parts  # every part is optional
        scheme, place = (parts["scheme"] or "mqtt").lower(), parts["place"]
        url = urlsplit(f"//[{place}]" if _is_ipv6(place) else f"//{place}")
        host, web = url.hostname or "", scheme.startswith("ws")
        path = f"{url.path}?{url.query}" if url.query else url.path
        if scheme not in _DEFAULT_PORTS or url.fragment or url.port == 0 or (path.strip("/") and not web):
            raise ValueError(text)
        if not (_is_ipv6(host) or _HOST_NAME.fullmatch(host)) or not re.fullmatch("[!-~]*", path):
            raise ValueError(text)
        return cls(
            host=host,
            port=url.port or _DEFAULT_PORTS[scheme],
            tls=scheme in ("mqtts", "wss"),
            web_path=(path if url.path else _DEFAULT_WEB_PATH + path) if web else None,
            username=parts["username"] and unquote(parts["username"]),
            password=parts["password"] and unquote(parts["password"]),
        )

    @property
    def tls_scheme(self) -> str:
        """How this address would begin if it were encrypted."""
        return "wss://" if self.web_path else "mqtts://"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _is_ipv6(text: str) -> bool:
    try:
        ipaddress.IPv6Address(text)
    except ValueError:
        return False
    return True
