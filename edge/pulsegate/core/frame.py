"""One picture, as a source hands it to the vision stage."""

from dataclasses import dataclass

from pulsegate.core.arrays import Image


@dataclass(frozen=True, slots=True)
class Frame:
    """One picture, BGR or grey. A source may reuse `image` for its next frame."""

    t_s: float
    image: Image
    key_frame: bool = False
    """Whether the source says that its codec coded this picture without reference to others."""
