"""One connection to a broker.

Each has a paho client of its own, so that nothing which paho still holds can come out on the next connection.
"""

import os
import socket
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from paho.mqtt.client import Client, DisconnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from pulsegate.errors import BrokerError
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.terms import Session, Terms, packet_bytes

KEEPALIVE_S = 6  # paho pings after this much silence and gives up after as much again, looking once a second
ACKNOWLEDGE_S = 2.0 * KEEPALIVE_S
_SESSION_EXPIRY_S = 7 * 24 * 3600
_DENIAL_DELAY_S = 0.2  # a broker that checks rights in the background may answer a later request before it hangs up
_BLAME_S = 2.0  # a connection that ends this soon after a refusal has ended because of it


class NotAdmittedError(BrokerError):
    """The broker was reached, but did not let the client in. `code` is its reason, if it gave one."""

    def __init__(self, message: str, code: ReasonCode | None = None) -> None:
        super().__init__(message)
        self.code = code


class RefusedError(BrokerError):
    """The broker will not take one message. The connection still works."""


class LostError(BrokerError):
    """A connection that had worked has ended, perhaps because of `topic`."""

    def __init__(self, message: str, topic: str | None, denial: str | None = None) -> None:
        super().__init__(message)
        self.topic, self.denied = topic, denial is not None
        self.refusal = denial or (problems.hangs_up_on(topic) if topic else message)
        """What to report if `topic` is to blame."""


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
    """Opens once, and is never opened again. Any thread may `send`; one at a time may wait for answers."""

    def __init__(self, address: BrokerAddress, login: Login, terms: Terms, session: Session) -> None:
        self.address, self._session = address, session
        self.terms = terms
        """What is asked for, and once the connection is open, what the broker grants."""
        self._answered, self._ended = threading.Event(), threading.Event()
        self._answer: ReasonCode | None = None
        self._disconnect_reason: ReasonCode | None = None
        self._changed = threading.Condition()
        self._answers: dict[int | None, ReasonCode | None] = {}  # by packet id
        self._last_refusal: tuple[float, str, str] | None = None  # when, the topic, and the problem
        self._subscribing = ""
        self._subscribed: set[str] = set()
        self._link: socket.socket | None = None
        self._client = _Client(
            CallbackAPIVersion.VERSION2,
            client_id=session.client_id,
            clean_session=None if terms.mqtt5 else not session.persistent,
            manual_ack=session.on_message is None,
            protocol=MQTTProtocolVersion.MQTTv5 if terms.mqtt5 else MQTTProtocolVersion.MQTTv311,
            transport="websockets" if address.web_path else "tcp",
            reconnect_on_failure=False,
        )
        self._client.suppress_exceptions = True  # one in a callback would end the connection
        self._client.on_connect, self._client.on_disconnect = self._on_connect, self._on_disconnect
        self._client.on_publish, self._client.on_unsubscribe = self._on_publish, self._on_unsubscribe
        self._client.on_subscribe, self._client.on_message = self._on_subscribe, self._on_message
        if address.web_path:
            self._client.ws_set_options(address.web_path)
        if session.will_topic and terms.will:
            self._client.will_set(session.will_topic, "offline", qos=terms.qos, retain=terms.retain)
        if login.username:
            self._client.username_pw_set(login.username, login.password)  # type: ignore[arg-type]  # bytes pass as is
        if login.tls:
            self._client.tls_set_context(login.tls)

    def open(self, timeout_s: float) -> None:
        """Connect, or raise `BrokerError` with the cause and the fix. Call `close` in either case."""
        self._client.connect_timeout = timeout_s
        options: dict[str, Any] = {}
        if self.terms.mqtt5 and self._session.persistent:
            options = {"clean_start": False, "properties": Properties(PacketTypes.CONNECT)}  # type: ignore[no-untyped-call]
            options["properties"].SessionExpiryInterval = _SESSION_EXPIRY_S
        try:
            self._client.connect(self.address.host, self.address.port, KEEPALIVE_S, **options)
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

    def check_alive(self, topic: str | None = None) -> None:
        """Raise `LostError` if the connection has ended. `topic` is the one that waits for an answer."""
        if not self._ended.is_set():
            return
        reason = self._disconnect_reason
        if str(reason) == "Session taken over":
            raise LostError(problems.same_id(self.address), None)
        message = problems.lost(self.address, reason, topic)
        if self._last_refusal and time.monotonic() - self._last_refusal[0] < _BLAME_S:
            raise LostError(message, *self._last_refusal[1:])
        denial = problems.denied(self.address, topic, reason) if topic and str(reason) == "Not authorized" else None
        raise LostError(message, topic, denial)

    def send(self, topic: str, payload: str) -> None:
        """Publish at QoS 0, without waiting. Raise `RefusedError` if that is sure to fail."""
        self._check_size(topic, payload)
        self._client.publish(topic, payload)

    def deliver(self, topic: str, payload: str, *, timeout_s: float, retain: bool = False) -> None:
        """Publish, and wait until the broker has the message. Raise `RefusedError`, or another `BrokerError`."""
        self._check_size(topic, payload)
        publish = partial(self._client.publish, topic, payload, self.terms.qos, retain and self.terms.retain)
        if self.terms.qos:
            self._request(lambda: publish().mid, topic, timeout_s)
        else:
            publish()
            self.catch_up(timeout_s, topic)

    def probe(self, topic: str, payload: str, timeout_s: float) -> None:
        """Publish at QoS 0, and wait to see whether the broker hangs up."""
        self.send(topic, payload)
        self.catch_up(timeout_s, topic)
        self._ended.wait(_DENIAL_DELAY_S)
        self.check_alive(topic)

    def subscribe(self, topic: str, qos: int, timeout_s: float) -> None:
        """Subscribe, and wait for the answer. Raise as `deliver` does."""
        self._subscribing = topic
        qos = min(qos, self.terms.qos)
        self._request(lambda: self._client.subscribe(topic, qos)[1], problems.subscription(topic), timeout_s)

    def catch_up(self, timeout_s: float, topic: str | None = None) -> None:
        """Wait until the broker has handled all that was sent. It answers in order, so any request shows that."""
        self._request(lambda: self._client.unsubscribe("pulsegate/no-such-topic")[1], topic, timeout_s)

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
        self._client.on_connect = self._client.on_disconnect = self._client.on_message = None
        self._client.on_publish = self._client.on_subscribe = self._client.on_unsubscribe = None

    def _request(self, send: Callable[[], int | None], topic: str | None, timeout_s: float) -> None:
        """Call `send`, which returns a packet's id, and wait for the answer."""
        self._answers.clear()  # paho also reports each message of QoS 0, and packet ids are reused
        mid = send()
        with self._changed:
            self._changed.wait_for(lambda: mid in self._answers or self._ended.is_set(), timeout_s)
        if mid not in self._answers:
            self.check_alive(topic)
            raise BrokerError(problems.lost(self.address, None, topic))
        if topic and (code := self._answers.pop(mid)) is not None and code.is_failure:
            problem = problems.denied(self.address, topic, code)
            self._last_refusal = time.monotonic(), topic, problem
            raise RefusedError(problem)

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
        self._note_answer(mid, code)

    def _on_subscribe(self, _client: Client, _data: object, mid: int, codes: list[ReasonCode], _more: object) -> None:
        self._subscribed.add(self._subscribing)
        self._note_answer(mid, codes[0])

    def _on_unsubscribe(self, _client: Client, _data: object, mid: int, *_: object) -> None:
        self._note_answer(mid, None)

    def _note_answer(self, mid: int, code: ReasonCode | None) -> None:
        with self._changed:
            self._answers[mid] = code
            self._changed.notify_all()

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        if self._session.on_message:  # a session's queue is sent at the login, before any subscription is answered
            stale = bool(message.retain) or message.topic not in self._subscribed
            self._session.on_message(message.topic, bytes(message.payload), stale)

    def _on_disconnect(self, _client: Client, _data: object, flags: DisconnectFlags, code: Any, _more: object) -> None:
        if flags.is_disconnect_packet_from_server and code.is_failure:
            self._disconnect_reason = code
        if self._link:
            self._link.close()
        self._ended.set()
        self._answered.set()
        self._note_answer(0, None)
