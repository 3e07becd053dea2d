"""What the filter and the segmenter make of the last seconds, in the form in which it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.observation import FaceDetails
from pulsegate.dsp.preprocessor import FeatureBlock
from pulsegate.inference.channels import Channels
from pulsegate.reading import Reason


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


class Candidate(NamedTuple):
    """A heart rate that has not yet been checked, and the window that it was taken from."""

    window: PulseWindow
    bpm: float | None
    """`None` if the window shows no rate."""


class Second(NamedTuple):
    """All that is known of one second of a signal, for checking its rates."""

    block: FeatureBlock
    candidates: Sequence[Candidate]
    age_s: float
    face: FaceDetails | None
    """As it was last seen; `None` for a bare trace."""
    lag: int
    """By how many samples the candidates' windows end before the block does."""


class RateCheck(Protocol):
    """Follows one signal: the posterior, or the networks that an older model set has in its place."""

    cause: Reason | None
    """What most likely disturbs the signal, if anything does."""

    def logits(self, second: Second) -> list[float]:
        """Take the next second, and return the log odds that each of its candidates is right."""
