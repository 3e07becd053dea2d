"""What a model set is trained on."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pulsegate.errors import InputError
from pulsegate_convert.datasets.contact import credits_for, read_contact
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.datasets.names import credit_for, credit_for_portrait
from pulsegate_convert.datasets.respiration import read_respiration
from pulsegate_convert.datasets.signals import signals_of
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.rendering.portraits import load_portraits
from pulsegate_convert.simulation.beats import generated_library, library_from
from pulsegate_convert.training.examples import LENGTH

log = logging.getLogger(__name__)


class TrainingData:
    """Reads everything at once, so that a bad file is reported before any training. All of it is optional."""

    def __init__(
        self,
        *,
        contact: Path | None = None,
        stills: Path | None = None,
        respiration: Sequence[Path] = (),
        data: Sequence[Path] = (),
        people: Sequence[str] = (),
    ) -> None:
        """`respiration` names the records' files, and the others name folders."""
        self._contact, self._respiration = contact, respiration
        self.records = read_contact(contact) if contact else []
        self.library = library_from(self.records) if contact else generated_library()
        self.portraits = load_portraits(stills)
        self.breaths = read_respiration(respiration) if respiration else []
        recordings = read_recordings(data, people)
        signals = [signal for recording in recordings for signal in signals_of(recording)]
        self.signals = [signal for signal in signals if len(signal.raw) >= LENGTH and signal.reference() is not None]
        used = {id(signal.recording) for signal in self.signals}
        need = f"a contact waveform (NAME.ppg.csv beside a trace) and {LENGTH / RATE_HZ:.0f} s of unbroken signal"
        if data and not used:
            raise InputError(f"--data: no recording can be trained on; each needs {need}")
        if unused := len(recordings) - len(used):
            log.warning("leaving out %d of %d recordings: each needs %s", unused, len(recordings), need)

    def provenance(self, *, rendered: bool) -> dict[str, Any]:
        """Describe the heart rate's data for a manifest."""
        sets = sorted({signal.recording.data_set for signal in self.signals})
        stills = {credit_for_portrait(each.name) for each in self.portraits[1:] if rendered}  # the first is drawn
        return {
            "training_data": ("simulated traces and rendered scenes" if rendered else "simulation")
            + f", driven by {'finger pulse' if self._contact else 'generated beats'}"
            + (f"; camera recordings from {', '.join(sets)}" if sets else ""),
            "credits": sorted({*(credits_for(self._contact) if self._contact else ()), *stills}),
        }

    def breathing_provenance(self) -> dict[str, Any]:
        """Describe the breathing network's data for a manifest."""
        return {
            "training_data": f"simulation, driven by {'respiration records' if self.breaths else 'generated breaths'}",
            "records": sorted(path.stem for path in self._respiration),
            "credits": sorted(set(map(credit_for, self._respiration))),
        }
