"""What a model set is trained on: simulated traces and scenes, driven by finger pulse, and any recordings."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import hilbert

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FEATURES
from pulsegate.errors import InputError
from pulsegate_convert.datasets.contact import credits_for, read_contact
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.datasets.signals import RATE_HZ, Signal, signals_of
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.methods.peaks import pulse_beats_s
from pulsegate_convert.rendering.collection import SceneCollection
from pulsegate_convert.rendering.portraits import load_portraits
from pulsegate_convert.simulation.beats import generated_library, library_from
from pulsegate_convert.simulation.examples import simulate
from pulsegate_convert.training.examples import Examples

log = logging.getLogger(__name__)

LENGTH = 800  # samples: long enough for the filter to learn to hold a rate through a disturbance
_STEP = 50  # samples between the examples cut from one recording
# The rest stays simulated, because only the simulator shows a face with no pulse, or a lamp that beats like one.
_MAX_RECORDED_SHARE = 0.5
_MAX_REPEATS = 50  # of each recorded example, so that a few minutes of recording are not learnt by heart


@dataclass(frozen=True)
class Renders:
    """The rendered scenes to train on."""

    folder: Path
    stills: Path | None
    """The portraits that they are rendered from."""
    count: int


class TrainingData:
    """Reads everything at once, so that a bad file is reported before any training."""

    def __init__(
        self,
        *,
        contact: Path | None,
        data: Sequence[Path] = (),
        people: Sequence[str] = (),
        renders: Renders | None = None,
    ) -> None:
        self._contact, self._data, self._people, self._renders = contact, data, people, renders
        self.records = read_contact(contact) if contact else []
        self.library = library_from(self.records) if contact else generated_library()
        self.scenes: SceneCollection | None = None
        if renders:
            portraits = load_portraits(renders.stills)
            self.scenes = SceneCollection(renders.folder, self.library, portraits, range(renders.count))
        recordings = read_recordings(data, people) if data else []
        signals = [signal for recording in recordings for signal in signals_of(recording)]
        self._signals = [signal for signal in signals if len(signal.raw) >= LENGTH and signal.reference() is not None]
        used = {id(signal.recording) for signal in self._signals}
        need = f"a contact waveform (NAME.ppg.csv beside a trace) and {LENGTH / RATE_HZ:.0f} s of unbroken signal"
        if data and not used:
            raise InputError(f"--data: no recording can be trained on; each needs {need}")
        if len(used) < len(recordings):
            log.warning(
                "leaving out %d of %d recordings: each needs %s", len(recordings) - len(used), len(recordings), need
            )

    def examples(self, *, count: int, seed: int, color: bool) -> Examples:
        """Return simulated examples, with recorded ones in place of up to half of them."""
        examples = simulate(
            self.library, count=count, length=LENGTH, rate_hz=RATE_HZ, seed=seed, color_share=0.5 if color else 0.0
        )
        if self._signals:
            recorded = recorded_examples(self._signals, color=color, rng=np.random.default_rng(seed))
            examples.overwrite(recorded, min(_MAX_RECORDED_SHARE, _MAX_REPEATS * len(recorded) / count))
        return examples

    def provenance(self, flags: str) -> dict[str, Any]:
        """Describe the data and the command for a manifest. Folders go by their names, not their paths."""
        sets = sorted({signal.recording.data_set for signal in self._signals})
        sources = [f"--contact {self._contact.resolve().name}"] if self._contact else []
        if self._renders:
            sources += [f"--stills {self._renders.stills.resolve().name}"] if self._renders.stills else []
            sources.append(f"--renders {self._renders.folder.resolve().name} --scene-count {self._renders.count}")
        sources += [f"--data {folder.resolve().name}" for folder in self._data]
        sources += [f"--people '{pattern}'" for pattern in self._people]
        return {
            "training_data": ("simulated traces and rendered scenes" if self.scenes else "simulation")
            + ", driven by "
            + ("finger pulse" if self._contact else "generated beats")
            + (f"; camera recordings from {', '.join(sets)}" if sets else ""),
            "credits": credits_for(self._contact) if self._contact else [],
            "commands": [" ".join(["pulsegate-convert train --out DIR", *sources, flags])],
        }


def recorded_examples(signals: Sequence[Signal], *, color: bool, rng: np.random.Generator) -> Examples:
    """Cut signals that have a contact waveform into overlapping examples, in random order."""
    starts = [range(0, len(signal.raw) - LENGTH + 1, _STEP) for signal in signals]
    examples = Examples.empty(count=sum(map(len, starts)), length=LENGTH, features=len(FEATURES))
    places = iter(rng.permutation(len(examples)))
    for signal, firsts in zip(signals, starts, strict=True):
        features, waveform = signal.features(color=color), np.asarray(signal.reference())
        phase = _phase(waveform)
        for first, place in zip(firsts, places, strict=False):
            part = slice(first, first + LENGTH)
            examples.features[place], examples.waveform[place] = features[part], waveform[part]
            examples.phase[place], examples.present[place] = phase[part], 1
    return examples


def _phase(waveform: Floats) -> Floats:
    """Return the unwrapped phase of the fundamental, from a band round the usual rate that shuts out the harmonics."""
    beat_hz = 1 / float(np.median(np.diff(pulse_beats_s(band_pass(waveform, RATE_HZ), RATE_HZ))))
    return np.unwrap(np.angle(hilbert(band_pass(waveform, RATE_HZ, (beat_hz / 1.5, beat_hz * 1.5)))))
