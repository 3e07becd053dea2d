"""Tries a broker once, as the daemon would use it, without disturbing a daemon that is running."""

import secrets
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from threading import Thread
from typing import NamedTuple

from pulsegate.errors import PulsegateError
from pulsegate.outputs.broker import problems
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.connection import LostError, NotAdmittedError, RefusedError
from pulsegate.outputs.broker.handshake import connect
from pulsegate.outputs.broker.login import Login
from pulsegate.outputs.broker.refusals import RefusalNote
from pulsegate.outputs.broker.terms import Session, Terms
from pulsegate.outputs.home_assistant.discovery import Discovery
from pulsegate.outputs.topics import Topics, in_zone
from pulsegate.reading import Reading, State
from pulsegate.settings.schema import MqttSettings

_SILENCES = 2  # one for each version of MQTT


class Outcome(NamedTuple):
    """Each text has the form "cause; fix"."""

    problem: str | None = None
    caveat: str | None = None
    """A limit of a broker that works."""


def check_broker(
    settings: MqttSettings,
    *,
    device: str,
    timeout_s: float,
    spool_path: Path | None = None,
    running: bool = False,
    location: str | None = None,
    zones: Iterable[str | None] = (None,),
) -> Outcome:
    """See whether `device` may log in, subscribe and publish. `running` says that its daemon is known to run.

    Whatever goes to a real topic reaches its subscribers, so only true messages without a rate are sent.
    """
    if settings.url is None:
        return Outcome("no broker is set; give --mqtt or [mqtt] url")
    outcome: Future[Outcome] = Future()

    def check(url: str) -> None:
        try:
            address, topics = BrokerAddress.parse(url), Topics.of(device, settings, zones)
            note = RefusalNote.read(spool_path, str(address))
            outcome.set_result(_try(address, settings, topics, note, timeout_s, location, running=running))
        except PulsegateError as error:
            outcome.set_result(Outcome(error.refusal if isinstance(error, LostError) else str(error)))

    Thread(target=check, args=[settings.url], daemon=True).start()  # looking a name up has no time limit
    try:
        return outcome.result((_SILENCES + 1) * timeout_s)
    except TimeoutError:
        return Outcome(problems.silent(BrokerAddress.parse(settings.url)))


def _try(
    address: BrokerAddress,
    settings: MqttSettings,
    topics: Topics,
    note: RefusalNote,
    timeout_s: float,
    location: str | None,
    *,
    running: bool,
) -> Outcome:
    login, session = Login.load(address, settings), Session(f"pulsegate-check-{secrets.token_hex(3)}")
    messages = {topics["summary"]: note.summary} if note.summary else {}  # the daemon would send it again anyway
    if running or _is_online(address, login, session, topics, timeout_s):
        messages[topics["check"]] = "{}"
    else:  # a broker may grant rights by the client id, as AWS IoT does
        session = Session(topics.client_id, topics["status"], persistent=settings.pause_switch)
        messages[topics["status"]] = "offline"
        for zone in topics.zones:
            absent = Reading(device=topics.device, t=0.0, state=State.NO_CAMERA, zone=zone)
            messages |= {
                topics[in_zone(zone, "reading")]: absent.to_json(),
                topics[in_zone(zone, "state")]: absent.state,
            }
        if settings.discovery:  # Home Assistant takes a device's area from the first announcement that it sees
            messages[topics.discovery] = Discovery(topics, settings, location, pausable=settings.pause_switch).message()
    subscriptions = topics.subscriptions(discovery=settings.discovery, pausable=settings.pause_switch)
    with closing(connect(address, login, session, timeout_s)) as connection:
        try:
            for topic, payload in messages.items():
                connection.deliver(topic, payload, timeout_s=timeout_s)
            for topic, qos in subscriptions.items():
                connection.subscribe(topic, qos, timeout_s)
        finally:
            connection.disconnect(timeout_s / 4)
    tried = {*messages, *map(problems.subscription, subscriptions)}
    in_use = (topics[""], *[topics.discovery] * settings.discovery)
    if untried := {name: text for name, text in note.problems.items() if name.startswith(in_use) and name not in tried}:
        return Outcome(f"when the daemon last tried, {problems.combined(untried)}, and then restart the daemon")
    return Outcome(caveat=_caveat(address, topics, connection.terms))


def _is_online(address: BrokerAddress, login: Login, session: Session, topics: Topics, timeout_s: float) -> bool:
    """Return whether the broker shows a daemon of this id, which a second login with its client id would throw out."""
    statuses: list[bytes] = []
    session = replace(session, on_message=lambda _topic, payload, _stale: statuses.append(payload))
    with (
        suppress(NotAdmittedError, RefusedError, LostError),
        closing(connect(address, login, session, timeout_s)) as link,
    ):
        link.subscribe(topics["status"], 0, timeout_s)
        link.catch_up(timeout_s)
        link.disconnect(timeout_s / 4)
    return b"online" in statuses


def _caveat(address: BrokerAddress, topics: Topics, terms: Terms) -> str | None:
    if terms.blind_spot:
        return f"the broker at {address} {terms.blind_spot}; subscribe to {topics['summary']} to see that it arrives"
    if not terms.retain:
        return f"the broker at {address} retains nothing; expect a new subscriber to wait some seconds for the status"
    return None
