"""An exposure, and the arithmetic of choosing one under lamps that flicker."""

import math
from dataclasses import dataclass, replace
from typing import Protocol, Self

_ROUND_UP_FROM = 0.75  # of one period: a third too much light does less harm than flicker


@dataclass(frozen=True)
class Exposure:
    """How much light a picture gets, and its white balance."""

    time_us: float
    gain: float = 1.0
    color_gains: tuple[float, ...] = ()
    """Red and blue; empty for a camera that does not report them."""

    @property
    def amount(self) -> float:
        """What a pixel's linear value is proportional to."""
        return self.time_us * self.gain

    def near(self, other: Self, tolerance: float) -> bool:
        """Return whether no value differs from that of `other` by more than the share `tolerance`."""
        ours, theirs = ((each.time_us, each.gain, *each.color_gains) for each in (self, other))
        return all(math.isclose(a, b, rel_tol=tolerance) for a, b in zip(ours, theirs, strict=False))


@dataclass(frozen=True, kw_only=True)
class ExposureRange:
    """What a camera can do at its frame rate."""

    shortest_us: float
    longest_us: float
    least_gain: float = 1.0
    most_gain: float = 1.0

    def steady(self, exposure: Exposure, *, mains_hz: int, brighter: float = 1.0) -> Exposure:
        """Return about `brighter` times `exposure`, with the least gain and a whole number of flicker periods.

        Lamps flicker at twice the mains frequency, and a frame rate slightly off turns that into a false pulse. Only
        light too bright for one period, which is mostly daylight, gets a shorter time.
        """
        period_us, amount = 1e6 / (2 * mains_hz), exposure.amount * brighter
        time_us = min(max(amount / self.least_gain, self.shortest_us), self.longest_us)
        if time_us >= _ROUND_UP_FROM * period_us and period_us <= self.longest_us:
            time_us = period_us * max(1, math.floor(time_us / period_us + 0.02))  # a sensor rounds down to a line
        return replace(exposure, time_us=time_us, gain=min(max(amount / time_us, self.least_gain), self.most_gain))


class ExposureControls(Protocol):
    """A camera's own way to set an exposure."""

    range: ExposureRange

    def current(self) -> Exposure:
        """Return the exposure of the last frame."""

    def hold(self, exposure: Exposure) -> None:
        """Fix the exposure and the white balance, some frames from now."""

    def release(self) -> None:
        """Hand both back to the camera."""
