"""The credentials for a broker: user name, password and certificates."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from pulsegate.core.files import read_bounded
from pulsegate.errors import InputError
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.settings.schema import MqttSettings

_MAX_SECRET_BYTES = 65_535  # the most that MQTT can carry
_MAX_FILE_BYTES = 5_000_000  # a bundle of all public CAs has 0.2 MB


@dataclass(frozen=True, kw_only=True)
class Login:
    """One connection's credentials."""

    username: str | None
    password: bytes | None = field(repr=False)
    tls: ssl.SSLContext | None

    @classmethod
    def load(cls, address: BrokerAddress, settings: MqttSettings) -> Self:
        """Read the files that `settings` name, or raise `InputError`."""
        username, password = settings.username or address.username, _password(address, settings)
        if password and not username:
            raise InputError("the broker has a password but no user; set [mqtt] username, or write mqtt://user@host")
        if username and (not username.isprintable() or len(username.encode()) > _MAX_SECRET_BYTES):
            raise InputError("the broker's user name is not plain text; check [mqtt] username and url")
        if password and len(password) > _MAX_SECRET_BYTES:
            raise InputError("the broker's password is too long for MQTT; check that its file holds nothing else")
        if not address.tls and (settings.ca_file or settings.cert_file or settings.key_file):
            raise InputError(
                f"[mqtt] names certificates, but {address} is not encrypted; begin the url with {address.tls_scheme}"
            )
        return cls(username=username or None, password=password or None, tls=_tls(settings) if address.tls else None)


def _password(address: BrokerAddress, settings: MqttSettings) -> bytes | None:
    if typed := settings.password or address.password:
        return os.fsencode(typed)
    path = Path(settings.password_file) if settings.password_file else _credential("mqtt_password")
    if path is None:
        return None
    # Editors add a byte-order mark and a line end. Spaces may be part of the password.
    return _read(path, "password_file").removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n")


def _credential(name: str) -> Path | None:
    """Return a systemd credential's file. The unit fills one that is not set with a blank line."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    if not folder or not (path := Path(folder, name)).exists():
        return None
    return path if _read(path, name).strip() else None


def _read(path: Path, key: str) -> bytes:
    return read_bounded(path, _MAX_FILE_BYTES, f"give [mqtt] {key} a file that this user can read")


def _tls(settings: MqttSettings) -> ssl.SSLContext:
    for key in ("ca_file", "cert_file", "key_file"):
        if name := getattr(settings, key):
            _read(Path(name), key)  # OpenSSL does not say which file it missed
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise InputError(f"{settings.ca_file}: holds no certificate; give [mqtt] ca_file a PEM file") from error
    if settings.ca_file:  # Python 3.13 would refuse a CA without a key usage, as most home-made ones are
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if settings.cert_file:
        try:  # with a passphrase given, OpenSSL cannot wait at a prompt for one
            context.load_cert_chain(settings.cert_file, settings.key_file or _credential("mqtt_key"), password="")
        except OSError as error:
            raise InputError(
                f"{settings.cert_file}: not a certificate with a key that fits it; "
                "give [mqtt] cert_file and key_file a PEM pair without a passphrase"
            ) from error
    elif settings.key_file:
        raise InputError("[mqtt] key_file needs its certificate; set cert_file too")
    return context
