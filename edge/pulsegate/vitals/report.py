"""What the pipeline hands out each second."""

import math
from dataclasses import dataclass

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import FaceObservation
from pulsegate.inference.window import PulseWindow
from pulsegate.reading import Reading, Reason
from pulsegate.vitals.visit import VisitRecord
from pulsegate.vitals.wave import PulseWave


@dataclass(frozen=True)
class Report:
    """A reading, and what lay behind it, for the live page, `doctor`, `analyze` and the calibration."""

    reading: Reading
    face: FaceObservation | None = None
    """As it was last seen; `None` while nobody is in view."""
    window: PulseWindow | None = None
    """The pulse that the reading rests on."""
    logit: float = -math.inf
    """The networks' log odds for the heart rate, before calibration."""
    fps: float | None = None
    """The recent rate of new frames."""
    faults: tuple[Reason, ...] = ()
    """All that is amiss in the scene, whether or not a rate got through."""
    visit: VisitRecord | None = None
    """The zone's visit so far, also while the person may yet come back. It has ended when the next report lacks it."""
    result: VisitRecord | None = None
    """The visit's result, in the one second in which it is due."""
    wave: PulseWave | None = None
    """The newest second of the pulse, while there is a rate."""
    breathing_wave: Floats | None = None
    """The chest's rise in face widths, band-passed: up to the last 30 s, at 5 Hz. `None` while no chest is in view."""

    @property
    def face_hidden(self) -> bool:
        """Whether a chest is measured without its face."""
        return self.face is None and self.breathing_wave is not None
