"""A broker's limits. An MQTT 5 broker states them in its CONNACK, and disconnects a client that exceeds them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from paho.mqtt.properties import Properties

_LARGEST_PACKET_BYTES = 268_435_460  # the most that MQTT can carry
_PUBLISH_HEADER_BYTES = 10  # at most: the type, three lengths and the packet's id


@dataclass(frozen=True)
class Session:
    """Who connects."""

    client_id: str
    will_topic: str | None = None
    """The broker sets it to `offline` if the connection ends without a DISCONNECT."""
    persistent: bool = False
    """Whether the broker keeps the subscriptions between connections, and queues their messages of QoS 1."""
    on_message: Callable[[str, bytes, bool], None] | None = None
    """Gets the topic, the payload, and whether it was retained or queued. Without it, the broker keeps its queue."""


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The defaults are what MQTT 5 grants where a broker says nothing."""

    mqtt5: bool = True
    retain: bool = True
    will: bool = True
    qos: int = 1
    packet_bytes: int = _LARGEST_PACKET_BYTES

    def granted(self, answer: Properties) -> Self:
        """Return the terms that the properties of a CONNACK leave."""
        return replace(
            self,
            retain=bool(getattr(answer, "RetainAvailable", self.retain)),
            qos=min(self.qos, getattr(answer, "MaximumQoS", self.qos)),
            packet_bytes=getattr(answer, "MaximumPacketSize", self.packet_bytes),
        )

    @property
    def blind_spot(self) -> str | None:
        """Why this broker cannot tell that it has denied a message, or `None` if it can."""
        if self.mqtt5 and self.qos:
            return None
        return f"{'allows only QoS 0' if self.mqtt5 else 'speaks only MQTT 3.1.1'}, so it cannot report a denied topic"


def packet_bytes(topic: str, payload: str) -> int:
    """Return how large a message's packet can be."""
    return _PUBLISH_HEADER_BYTES + len(topic.encode()) + len(payload.encode())
