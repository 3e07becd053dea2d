"""The whole product: frames or samples in, one reading out for each second. Every command and the API run this."""

from collections.abc import Callable
from dataclasses import replace

from pulsegate.core.samples import Frame, Sample
from pulsegate.core.timeline import Timeline
from pulsegate.dsp.conditioner import Conditioner
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.pulse_finder import PulseFinder
from pulsegate.reading import Reading, Reason, State
from pulsegate.vision.sampler import FaceSampler
from pulsegate.vitals.gate import Gate, Verdict


class Pipeline:
    """Joins the stages. The vision stage runs for each frame, and the rest once a second."""

    def __init__(
        self,
        models: ModelSet,
        sampler: FaceSampler,
        conditioner: Conditioner,
        *,
        device: str,
        min_confidence: float | None = None,
    ) -> None:
        self._device = device
        self._timeline = Timeline()
        self.sampler = sampler
        self._conditioner = conditioner
        self._finder = PulseFinder(models)
        self.gate = Gate(models, min_confidence=min_confidence)
        self.verdict = Verdict(State.WARMING_UP)
        """The decision behind the newest reading."""
        self.on_sample: Callable[[Sample], None] | None = None
        """Is given each sample that is measured, timed from the first."""

    def push(self, item: Frame | Sample) -> list[Reading]:
        """Take one frame or sample, and return the readings that fell due before it."""
        t_s = self._timeline.place(item.t_s)
        if t_s is None:
            return []
        readings = [self._read(second) for second in self._timeline.due()]
        placed = replace(item, t_s=t_s)
        sample = self.sampler.sample(placed) if isinstance(placed, Frame) else placed
        self._conditioner.add(sample)
        self.gate.watch(sample)
        if self.on_sample:
            self.on_sample(sample)
        return readings

    def finish(self) -> list[Reading]:
        """Return the reading of a recording's last second, if its last frame reaches that far."""
        return [self._read(second) for second in self._timeline.due(ended=True)]

    def _read(self, second: int) -> Reading:
        stretch = self._conditioner.take()
        verdict = self.verdict = self.gate.decide(second, stretch, self._finder.find(stretch))
        if verdict.reason is Reason.FROZEN:
            self._conditioner.reset()  # when the picture moves again, it may show someone else
        self.sampler.note(found_pulse=verdict.state is State.OK)
        return Reading(
            device=self._device,
            t=float(second),
            state=verdict.state,
            reason=verdict.reason,
            bpm=verdict.bpm,
            confidence=verdict.confidence,
        )
