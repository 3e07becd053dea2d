"""Simulated data sets, in the form of real ones, for studies that split by person."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pulsegate.core.observation import Observation
from pulsegate.errors import InputError
from pulsegate_convert.datasets.contact_record import ContactRecord
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.simulation.beats import BeatLibrary, generated_library, library_from
from pulsegate_convert.simulation.camera import single_trace
from pulsegate_convert.simulation.heart import simulate_heart

STRENGTHS = {"clean": 3.0, "mixed": 1.0, "noisy": 0.5}
"""Each set's pulse, against the simulator's usual one. They stand for MMSE-HR, VIPL-HR and COHFACE."""
_RECORDINGS = 2  # of each person


def simulated_people(records: Sequence[ContactRecord], *, count: int, seed: int) -> list[BeatLibrary]:
    """Return the beats of up to `count` people: those of `records`, or else generated ones."""
    if not records:
        library = generated_library(count)
        return [BeatLibrary(shape[None], library.rhythms) for shape in library.shapes]
    people: list[BeatLibrary] = []
    for person in np.random.default_rng(seed).permutation(sorted({record.person for record in records})):
        if len(people) < count:
            with suppress(InputError):  # no clean beats
                people.append(library_from(record for record in records if record.person == person))
    return people


def simulated_set(name: str, people: Sequence[BeatLibrary], *, duration_s: float, seed: int) -> list[Recording]:
    """Return single-channel recordings of `people`, with their finger pulse, for one of `STRENGTHS`."""
    t_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    recordings = []
    for person, take in np.ndindex(len(people), _RECORDINGS):
        rng = np.random.default_rng([seed, list(STRENGTHS).index(name), person, take])
        heart = simulate_heart(rng, t_s, people[person])
        trace = single_trace(rng, t_s, STRENGTHS[name] * heart.in_face)[:, 0]
        samples = map(Observation.of_pulse, t_s.tolist(), trace.tolist())
        ppg = np.column_stack([t_s, heart.waveform])
        recordings.append(Recording.of(samples, data_set=name, name=f"sim{person}-{take}", ppg=ppg))
    return recordings
