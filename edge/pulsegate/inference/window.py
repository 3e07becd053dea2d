"""What the filter and the segmenter make of the last seconds."""

from dataclasses import dataclass, field

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.inference.channels import Channels


@dataclass(frozen=True)
class PulseWindow:
    """The most recent samples of the pulse, each with the chance that it is reliable."""

    by_color: bool
    """Whether the filter saw colour, or one channel alone."""
    rate_hz: float
    start_s: float
    """The source time of its first sample."""
    raw: Floats
    """The filter's main input."""
    waveform: Floats
    pulse: Complexes
    """The analytic signal: its phase advances by one turn for each beat."""
    reliability: Floats
    channels: Channels = field(default_factory=dict)
    """All that the networks read and wrote."""
