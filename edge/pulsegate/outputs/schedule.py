"""When to send a message that is repeated, and that a new listener should not have to wait for."""

from pulsegate.outputs.mqtt import MqttOutput

_SUBSCRIBE_S = 2  # Home Assistant needs a moment after discovery to subscribe


class Schedule:
    """Due at `due_t`, on the axis of the readings' `t`, or soon after the device has been announced."""

    def __init__(self, mqtt: MqttOutput, due_t: float) -> None:
        self._mqtt, self.due_t = mqtt, due_t
        self._announcement_count = 0

    def is_due(self, t: float) -> bool:
        """Call this each second. It stays true until the caller moves `due_t`."""
        if self._announcement_count != (count := self._mqtt.announcement_count):
            self._announcement_count, self.due_t = count, min(self.due_t, t + _SUBSCRIBE_S)
        return t >= self.due_t
