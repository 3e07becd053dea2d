"""What each of the networks that are called once a second, and carry their state, may read and must write."""

from typing import NamedTuple

from pulsegate.inference import breathing
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate.inference.posterior.model import OUTPUT_SHAPE
from pulsegate.inference.posterior.spectra import RATES_BPM


class Role(NamedTuple):
    """The tensors of one such network."""

    features: tuple[str, ...]
    """All that it may read."""
    new_rows: int
    """How many rows of features each second brings. It may read earlier ones too."""
    output_shape: tuple[int, int]


_ROLES = {
    "posterior": Role(POSTERIOR_FEATURES, len(RATES_BPM), OUTPUT_SHAPE),
    "breathing": Role(breathing.CHEST_FEATURES, breathing.RATE_HZ, breathing.OUTPUT_SHAPE),
}
LEGACY_ROLES = ("judge", "scene")
OPTIONAL_ROLES = (*_ROLES, *LEGACY_ROLES)
"""Each is a field of `Manifest`."""


def role_of(name: str) -> Role:
    """Return one of `OPTIONAL_ROLES`."""
    if name in _ROLES:
        return _ROLES[name]
    from pulsegate.inference.legacy import ROLES

    return ROLES[name]
