"""What the device tells the broker about itself: its subscriptions, its status, its announcement and its pause."""

import math
import time
from contextlib import suppress
from functools import partial

from pulsegate.outputs.backlog import RETRY_S
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.connection import ACKNOWLEDGE_S, Connection, RefusedError
from pulsegate.outputs.broker.refusals import Refusals
from pulsegate.outputs.home_assistant.announcement import Announcement
from pulsegate.outputs.inbox import Request
from pulsegate.outputs.pause_command import PAUSE
from pulsegate.outputs.topics import Topics

_FIRST_REPEAT_S = 1.0
_SET_UP_S = 5.0  # Home Assistant drops most of an announcement that comes while it still sets up the one before


class Announcer:
    """Serves the MQTT thread alone. Others may read `count`."""

    def __init__(
        self, topics: Topics, refusals: Refusals, announcement: Announcement | None, *, pausable: bool, lasting: bool
    ) -> None:
        """The broker retains the `announcement` of a `lasting` device."""
        self._topics, self._refusals, self._announcement, self._lasting = topics, refusals, announcement, lasting
        self._subscriptions = topics.subscriptions(discovery=bool(announcement), pausable=pausable)
        self._repeat_at_s = self._remove_at_s = math.inf
        self.pausable = pausable
        self.count = 0
        """How often the device has been announced."""

    def prepare(self) -> None:
        """Do what needs no connection."""
        if self._announcement:
            self._announcement.load()

    def sign_on(self, connection: Connection) -> bool:
        """Subscribe, and say `online`. Return whether the broker took that."""
        for topic in self._subscriptions:
            self._subscribe(connection, topic)
        return self._deliver(connection, self._topics["status"], "online")

    def announce(self, connection: Connection, message: str | None = None) -> None:
        """Describe the device to Home Assistant: as it is, unless another `message` is given."""
        self._remove_at_s = math.inf
        if self._announcement:
            self._describe(connection, message or self._announcement.message())
        self.count += 1
        self._repeat_at_s = time.monotonic() + _FIRST_REPEAT_S

    def answer(self, connection: Connection, request: Request) -> None:
        """Do what a message from the broker has called for."""
        if request is Request.ANNOUNCE:
            with_former = self._announcement.with_former_entities() if self._announcement else None
            self.announce(connection, with_former)
            if with_former:
                self._remove_at_s = time.monotonic() + _SET_UP_S
        else:  # an empty message removes a retained pause
            self._deliver(connection, self._topics.pause_command, PAUSE if request is Request.RETAIN_PAUSE else "")

    def repeat_if_due(self, connection: Connection) -> None:
        """Say again what the broker has refused, or cannot keep for a subscriber that comes later."""
        if time.monotonic() >= self._remove_at_s:
            self._remove_former_entities(connection, settled=True)
        if time.monotonic() < self._repeat_at_s:
            return
        refused, status = self._refusals.problems, self._topics["status"]
        if self._announcement and self._topics.discovery in refused:
            self.count += self._describe(connection, self._announcement.message())
        if status in refused or not connection.terms.retain:
            self._deliver(connection, status, "online")
        for topic in self._subscriptions:
            if problems.subscription(topic) in refused:
                self._subscribe(connection, topic)
        self._repeat_at_s = time.monotonic() + RETRY_S

    def sign_off(self, connection: Connection, timeout_s: float, *, withdraw: bool) -> None:
        """Say `offline`, because an orderly end sends no last will. With `withdraw`, take the announcement back."""
        if withdraw and self._lasting and self._announcement:
            self._describe(connection, "")
        elif self._remove_at_s < math.inf:
            self._remove_former_entities(connection, settled=False)
        with suppress(RefusedError):
            connection.deliver(self._topics["status"], "offline", retain=True, timeout_s=timeout_s)

    def _remove_former_entities(self, connection: Connection, *, settled: bool) -> None:
        assert self._announcement
        self._remove_at_s = math.inf
        if self._describe(connection, self._announcement.message()) and settled:
            self._announcement.forget_former_entities()

    def _describe(self, connection: Connection, message: str) -> bool:
        return self._deliver(connection, self._topics.discovery, message, retain=self._lasting)

    def _subscribe(self, connection: Connection, topic: str) -> None:
        subscribe = partial(connection.subscribe, topic, self._subscriptions[topic], ACKNOWLEDGE_S)
        self._refusals.attempt(problems.subscription(topic), subscribe)

    def _deliver(self, connection: Connection, topic: str, payload: str, *, retain: bool = True) -> bool:
        deliver = partial(connection.deliver, topic, payload, retain=retain, timeout_s=ACKNOWLEDGE_S)
        return self._refusals.attempt(topic, deliver)
