"""A broker's address, as people type it."""

import ipaddress
import re
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from pulsegate.core.redact import redact_url
from pulsegate.errors import InputError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_HOST_NAME = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?")


@dataclass(frozen=True, kw_only=True)
class BrokerAddress:
    """Where a broker is, and the login in its URL."""

    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `host`, `host:port`, an IPv6 address, or `mqtt[s]://[user[:password]@]host[:port]`."""
        try:
            return cls._parse(text.strip())
        except ValueError:
            # Not chained, and not quoted: urllib's message may hold a piece of the password.
            raise InputError(
                f"{redact_url(text)!r} is not a broker address; write mqtt://host:port or mqtts://host:port"
            ) from None

    @classmethod
    def _parse(cls, text: str) -> Self:
        if _is_ipv6(text):
            text = f"[{text}]"
        url = urlsplit(text if "://" in text else f"mqtt://{text}")
        host = url.hostname or ""
        if url.scheme not in _DEFAULT_PORTS or url.path.strip("/") or url.query or url.fragment or url.port == 0:
            raise ValueError(text)
        if not (_is_ipv6(host) or _HOST_NAME.fullmatch(host)):
            raise ValueError(text)
        return cls(
            host=host,
            port=url.port or _DEFAULT_PORTS[url.scheme],
            tls=url.scheme == "mqtts",
            username=url.username and unquote(url.username),
            password=url.password and unquote(url.password),
        )

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _is_ipv6(text: str) -> bool:
    try:
        ipaddress.IPv6Address(text)
    except ValueError:
        return False
    return True
