"""Publishes over MQTT. Rates are never queued or retained; summaries are kept until the broker has them."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from functools import partial
from typing import Self

from pulsegate.core.retry import Retry
from pulsegate.errors import PulsegateError
from pulsegate.outputs.backlog import RETRY_S, Backlog
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import KEEPALIVE_S, Connection, LostError, RefusedError
from pulsegate.outputs.broker.handshake import connect
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.refusals import RefusalNote, Refusals
from pulsegate.outputs.broker.terms import Session
from pulsegate.outputs.home_assistant.discovery import discovery_message
from pulsegate.outputs.pause_command import PAUSE, wants_pause
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.topics import Topics, in_zone
from pulsegate.reading import Reading
from pulsegate.settings.schema import MqttSettings

log = logging.getLogger(__name__)

_CONNECT_S = 5.0
_ACKNOWLEDGE_S = 2.0 * KEEPALIVE_S
_POLL_S = 1.0
_URGENT = 100  # results that may wait for the thread; a file gives them faster than a camera
# Two devices of one id throw each other out at every reconnection, and most brokers do not say why.
_CLASH_LOSSES, _CLASH_S = 3, 60.0
# On exit: the time for summaries that still wait, then for `offline`. What is left goes out in the next run.
_FLUSH_S, _DISCONNECT_S = 1.5, 1.0


class MqttOutput:
    """While it is entered, a thread of its own keeps a connection, announces the device and empties the spool."""

    def __init__(
        self,
        address: BrokerAddress,
        settings: MqttSettings,
        spool: Spool,
        *,
        device: str,
        location: str | None = None,
        zones: Iterable[str | None] = (None,),
        lasting: bool = False,
        set_paused: Callable[[bool], bool] | None = None,
    ) -> None:
        """The broker retains the discovery message of a `lasting` device; a replay should leave none behind.

        Without `set_paused`, the device takes no command. If that returns true, the broker is to retain the pause.
        """
        self._address, self._settings, self._spool, self._lasting = address, settings, spool, lasting
        self._set_paused, self._location = set_paused, location
        self._topics = Topics.of(device, settings, zones)
        Login.load(address, settings)  # a wrong file is an error now; each connection reads them anew
        self._connection: Connection | None = None
        self._subscriptions = self._topics.subscriptions(discovery=settings.discovery, pausable=bool(set_paused))
        # After a lost connection, each topic's first message is sent alone, so that a hang-up shows which is denied.
        self._proven: set[str] | None = None
        self._unproven: dict[str, str] = {}
        self._urgent: deque[tuple[str, str]] = deque(maxlen=_URGENT)
        self._suspect: str | None = None
        self._losses_s: deque[float] = deque(maxlen=_CLASH_LOSSES)
        self._note: RefusalNote | None = None
        self._retry, self._refusals = Retry(), Refusals()
        self._backlog = Backlog(spool, self._topics, self._refusals)
        self._tried, self._work, self._closing = threading.Event(), threading.Event(), threading.Event()
        self._introduction_due = False
        self._commands_to_retain: deque[str] = deque(maxlen=1)
        self._flush_until_s = self._repeat_at_s = math.inf
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt", daemon=True)
        self.introductions = 0
        """Rises whenever new listeners may have come: with each connection, and each start of Home Assistant."""
        self.withdraw = False
        """Whether to take the retained announcement back on exit, because the device goes on under another."""

    def __enter__(self) -> Self:
        self._former_zones = self._spool.former_zones(self._topics.zones)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._flush_until_s = time.monotonic() + _FLUSH_S
        self._closing.set()
        self._work.set()
        self._thread.join(_FLUSH_S + _DISCONNECT_S)

    @property
    def problem(self) -> str | None:
        """Why there is no connection, or which topics the broker refuses; `None` while all is well."""
        refused = self._refusals.problems.copy()
        return self._retry.problem or (problems.combined(refused) if refused else None)

    def wait_for_first_attempt(self) -> None:
        """Return once the broker has answered or failed to. A file is read in less time, and would go unheard."""
        self._tried.wait(3 * _CONNECT_S)  # an old broker may leave MQTT 5 unanswered twice

    def publish(self, reading: Reading) -> None:
        """Send one reading, or drop it if there is no connection."""
        self.send(in_zone(reading.zone, "reading"), reading.to_json())
        for key in ("state", "bpm", "breaths_per_min"):
            if (value := getattr(reading, key)) is not None:
                self.send(in_zone(reading.zone, key), str(value))

    def send(self, topic_name: str, payload: str) -> None:
        """Send `payload` on one of the device's topics now, or never."""
        if connection := self._connection:
            topic = self._topics[topic_name]
            if self._proven is None or topic in self._proven:
                self._refusals.attempt(topic, partial(connection.send, topic, payload))
            else:
                self._unproven[topic] = payload
                self._work.set()

    def deliver(self, topic_name: str, payload: str) -> None:
        """Send `payload` at QoS 1 over the present connection, or never."""
        if self._connection:
            self._urgent.append((self._topics[topic_name], payload))
            self._work.set()

    def keep(self, payload: str, topic_name: str = "summary") -> None:
        """Spool a document, and have it delivered after all earlier ones."""
        self._spool.add(payload, topic_name)
        self._work.set()

    def _keep_connected(self) -> None:
        while True:
            try:
                self._connect_and_serve()
                return
            except LostError as error:
                wait_s = self._after_loss(error)
            except PulsegateError as error:
                wait_s = self._retry.failed(str(error))
            self._tried.set()
            if self._closing.wait(wait_s):
                return

    def _after_loss(self, loss: LostError) -> float:
        """Blame a topic if the loss points to one, and return how long to wait."""
        # Before the first loss, messages are sent side by side, and only an outright refusal tells them apart.
        topic = loss.topic if self._proven is not None or loss.topic in self._refusals.problems else None
        again = topic is not None and (loss.denied or topic == self._suspect)
        self._proven, self._suspect = set(), topic
        if topic:
            self._refusals.hung_up(topic, loss)
        if again:
            self._losses_s.clear()
            return self._retry.failed(str(loss), promptly=True)
        self._losses_s.append(time.monotonic())
        clash = len(self._losses_s) == _CLASH_LOSSES and self._losses_s[-1] - self._losses_s[0] < _CLASH_S
        return self._retry.failed(problems.same_id(self._address, certain=False) if clash else str(loss))

    def _connect_and_serve(self) -> None:
        """Return on exit, or raise why the connection failed."""
        login, status = Login.load(self._address, self._settings), self._topics["status"]
        session = Session(self._topics.client_id, status, bool(self._set_paused), self._on_message)
        with closing(connect(self._address, login, session, _CONNECT_S)) as connection:
            if self._closing.is_set() and time.monotonic() > self._flush_until_s:
                return  # too late: after a reload, another output may speak for this device
            for topic in self._subscriptions:
                self._subscribe(connection, topic)
            if self._deliver(connection, status, "online", retain=True):
                caveat = f"; the broker {spot}" if (spot := connection.terms.blind_spot) else ""
                log.info("publishing to %s under %s/%s", self._address, self._topics.root, caveat)
            try:
                self._unproven.clear()
                self._urgent.clear()
                self._connection = connection
                self._introduce(connection)
                self._retry.succeeded()
                self._tried.set()
                self._serve(connection)
            finally:
                self._connection = None
            if self.withdraw and self._lasting and self._settings.discovery:
                self._deliver(connection, self._topics.discovery, "", retain=True)
            with suppress(RefusedError):
                connection.deliver(status, "offline", retain=True, timeout_s=_DISCONNECT_S)  # no will is sent
            connection.disconnect(_DISCONNECT_S)

    def _serve(self, connection: Connection) -> None:
        while time.monotonic() < self._flush_until_s:
            self._work.clear()
            closing_now = self._closing.is_set()  # read first, or the last summary could be missed
            connection.check_alive()
            if self._introduction_due:
                self._introduce(connection)
            elif time.monotonic() >= self._repeat_at_s:
                self._repeat(connection)
            if self._commands_to_retain:
                self._deliver(connection, self._topics.pause_command, self._commands_to_retain.pop(), retain=True)
            while self._urgent:
                self._deliver(connection, *self._urgent.popleft(), retain=False)
            self._probe(connection)
            wait_s = self._backlog.deliver_next(connection, _ACKNOWLEDGE_S)
            self._write_note()
            if closing_now and wait_s is None:
                return
            self._work.wait(_POLL_S if wait_s is None else min(wait_s, _POLL_S))

    def _probe(self, connection: Connection) -> None:
        for topic in list(self._unproven):
            probe = partial(connection.probe, topic, self._unproven.pop(topic), _ACKNOWLEDGE_S)
            if self._refusals.attempt(topic, probe) and self._proven is not None:
                self._proven.add(topic)
                if (newer := self._unproven.pop(topic, None)) is not None:
                    self._refusals.attempt(topic, partial(connection.send, topic, newer))

    def _write_note(self) -> None:
        note = RefusalNote(str(self._address), self._refusals.problems.copy(), self._backlog.refused.get("summary"))
        if note != self._note and (path := self._spool.path):
            self._note = note
            note.write(path)

    def _subscribe(self, connection: Connection, topic: str) -> None:
        subscribe = partial(connection.subscribe, topic, self._subscriptions[topic], _ACKNOWLEDGE_S)
        self._refusals.attempt(problems.subscription(topic), subscribe)

    def _introduce(self, connection: Connection) -> None:
        self._introduction_due = False
        if self._settings.discovery:
            self._announce(connection)
        self.introductions += 1
        self._repeat_at_s = time.monotonic() + _POLL_S

    def _announce(self, connection: Connection) -> bool:
        pausable, former = bool(self._set_paused), self._former_zones
        message = discovery_message(
            self._topics, self._settings, self._location, pausable=pausable, former_zones=former
        )
        return self._deliver(connection, self._topics.discovery, message, retain=self._lasting)

    def _repeat(self, connection: Connection) -> None:
        """Say again what the broker has refused, or cannot keep for a subscriber that comes later."""
        if self._topics.discovery in self._refusals and self._announce(connection):
            self.introductions += 1
        if self._topics["status"] in self._refusals or not connection.terms.retain:
            self._deliver(connection, self._topics["status"], "online", retain=True)
        for topic in self._subscriptions:
            if problems.subscription(topic) in self._refusals:
                self._subscribe(connection, topic)
        self._repeat_at_s = time.monotonic() + RETRY_S

    def _deliver(self, connection: Connection, topic: str, payload: str, *, retain: bool) -> bool:
        deliver = partial(connection.deliver, topic, payload, retain=retain, timeout_s=_ACKNOWLEDGE_S)
        return self._refusals.attempt(topic, deliver)

    def _on_message(self, topic: str, payload: bytes, stale: bool) -> None:
        if topic == self._topics.home_assistant_status and payload == b"online":
            self._introduction_due = True
        elif topic == self._topics.pause_command and self._set_paused:
            paused = wants_pause(topic, payload, stale=stale)
            if paused is not None and (self._set_paused(paused) or not paused):
                self._commands_to_retain.append(PAUSE if paused else "")  # the empty one removes a retained pause
        self._work.set()
