"""Keeps secrets out of logs and errors."""

import re

_SCHEME = re.compile(r"[A-Za-z][\w+.-]*://")
_HOST_AND_PORT = re.compile(r"(\[[^]]*\]?|[^:/?#&=;]*)(:\d+(?![^/?#]))?")


def redact_url(url: str) -> str:
    """Keep the scheme, host and port alone: cameras take passwords in the path and query too. Any text will do."""
    if url.startswith("/"):  # a device
        return url
    scheme = match[0] if (match := _SCHEME.match(url)) else ""
    login, at, rest = url.removeprefix(scheme).rpartition("@")
    if "=" in login and re.search("[/?]", login):  # that @ may lie in a query, and a password follow it
        return f"{scheme}***"
    place = match[0] if (match := _HOST_AND_PORT.match(rest)) else ""
    tail = rest.removeprefix(place)
    return f"{scheme}{at and '***@'}{place}{tail[:1]}{'***' if tail[1:] else ''}"
