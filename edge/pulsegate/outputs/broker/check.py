"""Tries a broker once, without disturbing a daemon that is using it."""

import secrets
from concurrent.futures import Future
from contextlib import closing
from pathlib import Path
from threading import Thread
from typing import NamedTuple

from pulsegate.errors import PulsegateError
from pulsegate.outputs.backlog import refused_summary
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.handshake import connect
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.terms import Terms, packet_bytes
from pulsegate.outputs.home_assistant.discovery import discovery_message
from pulsegate.outputs.topics import Topics
from pulsegate.settings.schema import MqttSettings

_SILENCES = 2  # one for each version of MQTT


class Outcome(NamedTuple):
    """Each text has the form "cause; fix"."""

    problem: str | None = None
    caveat: str | None = None
    """A limit of a broker that works."""


def check_broker(settings: MqttSettings, *, device: str, timeout_s: float, spool_path: Path | None = None) -> Outcome:
    """Log in with a client id of its own and no will, and see whether `device` may publish.

    A made-up message on a real topic would reach its subscribers. So the trial goes to the topic `check`, and to
    `summary` goes only a summary that this broker has refused before, which the daemon would send again anyway.
    """
    if settings.url is None:
        return Outcome("no broker is set; give --mqtt or [mqtt] url")
    outcome: Future[Outcome] = Future()

    def check(url: str) -> None:
        try:
            outcome.set_result(_try(BrokerAddress.parse(url), settings, device, spool_path, timeout_s))
        except PulsegateError as error:
            outcome.set_result(Outcome(str(error)))

    Thread(target=check, args=[settings.url], daemon=True).start()  # looking a name up has no time limit
    try:
        return outcome.result((_SILENCES + 1) * timeout_s)
    except TimeoutError:
        return Outcome(problems.silent(BrokerAddress.parse(settings.url)))


def _try(address: BrokerAddress, settings: MqttSettings, device: str, spool: Path | None, timeout_s: float) -> Outcome:
    login, topics = Login.load(address, settings), Topics.of(device, settings)
    client_id = f"pulsegate-check-{secrets.token_hex(3)}"
    with closing(connect(address, login, client_id=client_id, timeout_s=timeout_s)) as connection:
        try:
            if summary := refused_summary(spool, address):
                connection.deliver(topics["summary"], summary, timeout_s=timeout_s)
            connection.deliver(topics["check"], "{}", timeout_s=timeout_s)
        finally:
            connection.disconnect(timeout_s / 4)
    terms = connection.terms
    size = packet_bytes(topics.discovery, discovery_message(topics, settings, pausable=settings.pause_switch))
    if settings.discovery and size > terms.packet_bytes:
        return Outcome(problems.too_large(address, topics.discovery, size, terms.packet_bytes))
    return Outcome(caveat=_caveat(address, topics, terms))


def _caveat(address: BrokerAddress, topics: Topics, terms: Terms) -> str | None:
    if terms.blind_spot:
        return f"the broker at {address} {terms.blind_spot}; subscribe to {topics['summary']} to see that it arrives"
    if not terms.retain:
        return f"the broker at {address} retains nothing; expect a new subscriber to wait some seconds for the status"
    return None
