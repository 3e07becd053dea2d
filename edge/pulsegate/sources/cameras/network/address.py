"""A camera's address, as people write it."""

import re
from urllib.parse import quote, urlsplit

_PLACE = re.compile(r"(.*@)?(\[[^]]*]|[^:@]+)(:\d{1,5})?")
_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}


def usable_address(url: str) -> str:
    """Return `url` with its login escaped, wherever it is plain that a `#`, `/` or `?` belongs to the password."""
    scheme, _, rest = url.partition("://")
    login, at, place = rest.rpartition("@")
    if at and (_reads_one_way(login) or "#" in login):  # no camera is ever sent what follows a `#`
        rest = f"{quote(login, safe=':%', errors='surrogateescape')}@{place}"
    return f"{scheme.lower()}://{rest}"


def is_ambiguous(url: str) -> bool:
    """Return whether an `@` may end a password, or may lie in the path, as in `rtsp://admin:12/34@camera`."""
    return bool(re.search("[/?].*@", usable_address(url).partition("://")[2]))


def port_of(address: str) -> int:
    """Return the port of a usable address, or 0 if it is not a number."""
    try:
        return urlsplit(address).port or _PORTS[address.partition(":")[0]]
    except ValueError:
        return 0


def _reads_one_way(login: str) -> bool:
    start, *more = re.split("[/?]", login, maxsplit=1)
    return not more or not _PLACE.fullmatch(start)
