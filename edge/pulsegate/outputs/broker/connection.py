"""One connection to a broker.

Each has a paho client of its own, so that nothing which paho still holds can come out on the next connection.
"""

import logging
import os
import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, DisconnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from pulsegate.errors import BrokerError
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.terms import Terms, packet_bytes

log = logging.getLogger(__name__)

KEEPALIVE_S = 6  # paho pings after this much silence and gives up after as much again, looking once a second
_POLL_S = 0.1


class NotAdmittedError(BrokerError):
    """The broker was reached, but did not let the client in. `code` is its reason, if it gave one."""

    def __init__(self, message: str, code: ReasonCode | None = None) -> None:
        super().__init__(message)
        self.code = code


class RefusedError(BrokerError):
    """The broker will not take one message. The connection still works."""


class LostError(BrokerError):
    """A connection that had worked has ended."""


class _Client(Client):
    def loop_forever(self, *arguments: Any, **options: Any) -> MQTTErrorCode:
        """Report an answer that paho cannot read as the end. Else its thread dies, and it seems to be connected."""
        try:
            return super().loop_forever(*arguments, **options)
        except Exception:
            if ended := self.on_disconnect:
                ended(self, None, DisconnectFlags(False), None, None)  # type: ignore[call-arg, arg-type]
            return MQTTErrorCode.MQTT_ERR_PROTOCOL


class Connection:
    """Opens once, and is never opened again. Any thread may send."""

    def __init__(
        self, address: BrokerAddress, login: Login, terms: Terms, *, client_id: str, will_topic: str | None = None
    ) -> None:
        """The broker sets `will_topic` to `offline` if the connection ends without a DISCONNECT."""
        self.address = address
        self.terms = terms
        """What is asked for, and once the connection is open, what the broker grants."""
        self._answered, self._ended, self._caught_up = threading.Event(), threading.Event(), threading.Event()
        self._answer: ReasonCode | None = None
        self._disconnect_reason: ReasonCode | None = None
        self._refusals: dict[int, ReasonCode] = {}
        self._subscribing: deque[str] = deque()
        self._link: socket.socket | None = None
        self._client = _Client(
            CallbackAPIVersion.VERSION2,
            client_id=client_id,
            protocol=MQTTProtocolVersion.MQTTv5 if terms.mqtt5 else MQTTProtocolVersion.MQTTv311,
            transport="websockets" if address.web_path else "tcp",
            reconnect_on_failure=False,
        )
        self._client.suppress_exceptions = True  # one in a callback would end the connection
        self._client.on_connect, self._client.on_disconnect = self._on_connect, self._on_disconnect
        self._client.on_publish, self._client.on_unsubscribe = self._on_publish, self._on_unsubscribe
        self._client.on_subscribe = self._on_subscribe
        if address.web_path:
            self._client.ws_set_options(address.web_path)
        if will_topic:
            self._client.will_set(will_topic, "offline", qos=terms.qos, retain=terms.retain)
        if login.username:
            self._client.username_pw_set(login.username, login.password)  # type: ignore[arg-type]  # bytes pass as is
        if login.tls:
            self._client.tls_set_context(login.tls)

    def open(self, timeout_s: float) -> None:
        """Connect, or raise `BrokerError` with the cause and the fix. Call `close` in either case."""
        self._client.connect_timeout = timeout_s
        try:
            self._client.connect(self.address.host, self.address.port, KEEPALIVE_S)
            if (link := self._client.socket()) and link.fileno() >= 0:  # the bare socket, under TLS and WebSocket
                self._link = socket.socket(fileno=os.dup(link.fileno()))
        except OSError as error:
            raise BrokerError(problems.unreachable(self.address, error)) from error
        self._set_option(socket.IPPROTO_TCP, socket.TCP_NODELAY, struct.pack("i", 1))
        self._discard_unsent_on_close(True)
        self._client.loop_start()
        if not self._answered.wait(timeout_s):
            raise NotAdmittedError(problems.silent(self.address))
        answer = self._disconnect_reason if self._answer is None else self._answer
        if answer is None:
            raise NotAdmittedError(problems.hung_up(self.address))
        if answer.is_failure:
            raise NotAdmittedError(problems.refused(self.address, answer), answer)

    def check_alive(self, sending_to: str | None = None) -> None:
        """Raise `LostError` if the broker no longer answers."""
        if self._ended.is_set():
            raise LostError(problems.lost(self.address, self._disconnect_reason, sending_to))

    def send(self, topic: str, payload: str) -> None:
        """Publish at QoS 0, without waiting. Raise `RefusedError` if that is sure to fail."""
        self._check_size(topic, payload)
        self._client.publish(topic, payload)

    def deliver(self, topic: str, payload: str, *, timeout_s: float, retain: bool = False) -> None:
        """Publish, and wait until the broker has the message. Raise `RefusedError`, or another `BrokerError`."""
        self._check_size(topic, payload)
        deadline_s = time.monotonic() + timeout_s
        message = self._client.publish(topic, payload, qos=self.terms.qos, retain=retain and self.terms.retain)
        if not self.terms.qos:  # nothing acknowledges it, but a broker answers requests in their order
            self._caught_up.clear()
            self._client.unsubscribe(topic)
        while message.rc == MQTTErrorCode.MQTT_ERR_SUCCESS and time.monotonic() < deadline_s:
            with suppress(RuntimeError):  # the connection has failed meanwhile
                message.wait_for_publish(_POLL_S)
                if message.is_published() and (self.terms.qos or self._caught_up.wait(_POLL_S)):
                    if (code := self._refusals.pop(message.mid, None)) is not None:
                        raise RefusedError(problems.denied(self.address, topic, code))
                    return
            self.check_alive(topic)
        raise BrokerError(problems.lost(self.address, self._disconnect_reason, topic))

    def listen(self, topic: str, heard: Callable[[bytes, bool], None]) -> None:
        """Have paho's thread call `heard` with each message on `topic`, and whether it is an old, retained one."""

        def on_message(_client: Client, _userdata: object, message: MQTTMessage) -> None:
            heard(bytes(message.payload), bool(message.retain))

        self._client.message_callback_add(topic, on_message)
        self._subscribing.append(topic)
        self._client.subscribe(topic, self.terms.qos)

    def disconnect(self, timeout_s: float) -> None:
        """End the session in good order, so that the will is not sent."""
        self._discard_unsent_on_close(False)
        self._client.disconnect()
        self._ended.wait(timeout_s)

    def close(self) -> None:
        """Drop the connection at once, and free its thread and sockets."""
        if link := self._link:
            with link, suppress(OSError):  # paho reads an end of file, and closes
                link.shutdown(socket.SHUT_RD)
        with suppress(AttributeError):  # paho 2.1 trips over a thread that has just ended
            self._client.loop_stop()
        # These refer back to this object; in a cycle, the client's sockets would stay open until a collection.
        self._client.on_connect = self._client.on_disconnect = None
        self._client.on_publish = self._client.on_subscribe = self._client.on_unsubscribe = None

    def _check_size(self, topic: str, payload: str) -> None:
        if (size := packet_bytes(topic, payload)) > self.terms.packet_bytes:
            raise RefusedError(problems.too_large(self.address, topic, size, self.terms.packet_bytes))

    def _discard_unsent_on_close(self, discard: bool) -> None:
        """Left to itself, the kernel retries a closed socket's data for minutes, and old rates would arrive."""
        self._set_option(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", discard, 0))

    def _set_option(self, level: int, option: int, value: bytes) -> None:
        if self._link:
            with suppress(OSError):  # closed already
                self._link.setsockopt(level, option, value)

    def _on_connect(self, _client: Client, _data: object, _flags: object, code: ReasonCode, more: Any) -> None:
        if isinstance(more, Properties):
            self.terms = self.terms.granted(more)
        self._answer = code
        self._answered.set()

    def _on_publish(self, _client: Client, _data: object, mid: int, code: ReasonCode, _more: object) -> None:
        if code.is_failure:
            self._refusals[mid] = code

    def _on_subscribe(self, _client: Client, _data: object, _mid: int, codes: list[ReasonCode], _more: object) -> None:
        topic = self._subscribing.popleft()  # a broker answers in order
        if codes[0].is_failure:
            log.warning("%s", problems.not_listening(self.address, topic, codes[0]))

    def _on_unsubscribe(self, *_: object) -> None:
        self._caught_up.set()

    def _on_disconnect(self, _client: Client, _data: object, flags: DisconnectFlags, code: Any, _more: object) -> None:
        if flags.is_disconnect_packet_from_server and code.is_failure:
            self._disconnect_reason = code
        if self._link:
            self._link.close()
        self._ended.set()
        self._answered.set()
