"""Where one device's messages go."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from pulsegate.errors import InputError
from pulsegate.settings.schema import MqttSettings

_MAX_PREFIX = 200


def in_zone(zone: str | None, name: str) -> str:
    """Return the name of one of a zone's topics, below the device's."""
    return f"zones/{zone}/{name}" if zone else name


@dataclass(frozen=True, kw_only=True)
class Topics:
    """The device's own topics, and Home Assistant's."""

    device: str
    root: str
    discovery: str
    home_assistant_status: str
    zones: tuple[str | None, ...]

    @classmethod
    def of(cls, device: str, settings: MqttSettings, zones: Iterable[str | None] = (None,)) -> Self:
        """Return the topics of `device`, or raise `InputError` for a prefix that a broker would refuse."""
        for key, prefix in (("prefix", settings.prefix), ("discovery_prefix", settings.discovery_prefix)):
            plain = prefix.isprintable() and not set(prefix) & set("+#") and not prefix.startswith("$")
            if not plain or not all(prefix.split("/")) or len(prefix) > _MAX_PREFIX:
                raise InputError(
                    f"[mqtt] {key} {prefix[:40]!r} cannot begin a topic; "
                    "keep it short, and leave out +, #, $ and empty levels"
                )
        return cls(
            device=device,
            root=f"{settings.prefix}/{device}",
            discovery=f"{settings.discovery_prefix}/device/{device}/config",
            home_assistant_status=f"{settings.discovery_prefix}/status",
            zones=tuple(zones),
        )

    @property
    def pause_command(self) -> str:
        """The one topic of its own that the device listens to."""
        return self["pause/set"]

    @property
    def client_id(self) -> str:
        """The device's name at the broker."""
        return f"pulsegate-{self.device}"

    def subscriptions(self, *, discovery: bool, pausable: bool) -> dict[str, int]:
        """Return the QoS of each topic that the device listens to. At QoS 1, a command waits through an outage."""
        return ({self.home_assistant_status: 0} if discovery else {}) | ({self.pause_command: 1} if pausable else {})

    def __getitem__(self, name: str) -> str:
        return f"{self.root}/{name}"
