"""Why a broker failed or refused, in plain words and with the fix."""

import socket
import ssl

from paho.mqtt.client import WebsocketConnectionError
from paho.mqtt.reasoncodes import ReasonCode

from pulsegate.outputs.broker.address import BrokerAddress

# OpenSSL's X509_V_ERR codes.
_NOT_YET_VALID, _EXPIRED, _WRONG_HOST, _WRONG_IP = 9, 10, 62, 64
_SUBSCRIPTION = "a subscription to "
_BAD_LOGIN = ("Bad user name or password", "Not authorized")


def unreachable(address: BrokerAddress, error: OSError) -> str:
    """Explain an error from opening the socket or from the TLS handshake."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the certificate of the broker at {address} {_distrust(address, error)}"
    if isinstance(error, WebsocketConnectionError):
        return f"{address} did not open a WebSocket; check the url's port and path, and whether it is ws:// or wss://"
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return hung_up(address)
    if isinstance(error, socket.gaierror):
        return f"cannot find the broker {address.host} ({error.strerror}); check the name and the network"
    if isinstance(error, TimeoutError):
        return silent(address)
    return f"cannot reach the broker at {address} ({error.strerror or error}); check that it runs and listens there"


def refused(address: BrokerAddress, code: ReasonCode) -> str:
    """Explain a refusal."""
    if str(code) in _BAD_LOGIN:
        return f"the broker at {address} refused the login; check the user name and the password"
    return f"the broker at {address} refused the connection ({code}); see the broker's log"


def hung_up(address: BrokerAddress) -> str:
    """Explain a connection that was closed before any answer."""
    fix = (
        "check that this is its TLS port, and whether it wants a client certificate ([mqtt] cert_file) from its CA"
        if address.tls
        else f"if that port uses TLS, begin the url with {address.tls_scheme}"
    )
    web = "" if address.web_path else f", and for a WebSocket port write {'wss' if address.tls else 'ws'}://"
    return f"the broker at {address} closed the connection without an answer; {fix}{web}"


def silent(address: BrokerAddress) -> str:
    """Explain a timeout."""
    return f"the broker at {address} does not answer; check the address, the port and any firewall"


def lost(address: BrokerAddress, code: ReasonCode | None, topic: str | None) -> str:
    """Explain the end of a connection that had worked, with the broker's reason and the topic that was on its way."""
    sending = f" while sending to {topic}" if topic else ""
    if code is not None:
        return f"the broker at {address} ended the connection ({code}){sending}; see the broker's log"
    return f"lost the broker at {address}{sending}; if this repeats, check the network"


def same_id(address: BrokerAddress, *, certain: bool = True) -> str:
    """Explain a connection that the broker gave to another client of the same id."""
    cause = "gave this connection to" if certain else "keeps closing this connection, most likely for"
    return f"the broker at {address} {cause} another device of the same id; give each its own [device] id"


def combined(by_topic: dict[str, str]) -> str:
    """Return one line that names every refused topic."""
    *others, newest = by_topic
    cause, _, fix = by_topic[newest].partition("; ")
    return f"{cause}, and also {', '.join(others)}; {fix}" if others else by_topic[newest]


def subscription(topic: str) -> str:
    """Return what stands for a subscription among the refused topics."""
    return f"{_SUBSCRIPTION}{topic}"


def hangs_up_on(topic: str) -> str:
    """Explain a connection that ends each time that one topic is sent."""
    what = topic if topic.startswith(_SUBSCRIPTION) else f"the topic {topic}"
    return f"the broker drops the connection at {what}; check its ACL, and its limit on a message's size"


def denied(address: BrokerAddress, topic: str, code: ReasonCode | None) -> str:
    """Explain the refusal of one message or subscription."""
    if topic.startswith(_SUBSCRIPTION):
        return f"the broker at {address} refuses {topic} ({code}); let this user read it in the ACL"
    if str(code) == "Not authorized":
        return (
            f"the broker at {address} denies the topic {topic}; "
            "let this user write it in the broker's ACL, where the user name may have to be the device id"
        )
    return f"the broker at {address} refuses the topic {topic} ({code}); see the broker's log"


def too_large(address: BrokerAddress, topic: str, size_bytes: int, limit_bytes: int) -> str:
    """Explain a message that is not sent, because the broker would hang up on it."""
    return (
        f"the broker at {address} takes packets of up to {limit_bytes} bytes, and {topic} needs {size_bytes}; "
        "raise the broker's largest packet size"
    )


def _distrust(address: BrokerAddress, error: ssl.SSLCertVerificationError) -> str:
    if error.verify_code == _EXPIRED:
        return "has expired; renew it, or correct this machine's clock"
    if error.verify_code == _NOT_YET_VALID:
        return "is not valid yet; this machine's clock may be behind"
    if error.verify_code in (_WRONG_HOST, _WRONG_IP):
        return f"is not for {address.host}; use the name that is in the certificate"
    return f"is not trusted ({error.verify_message}); set [mqtt] ca_file to the CA that signed it"
