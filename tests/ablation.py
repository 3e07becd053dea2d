"""Prints what each part of the gate is worth: `python -m tests.ablation`. It needs the real recordings."""

from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import cv2
import numpy as np

from pulsegate import Monitor
from pulsegate.assembly import build_pipeline, build_sampler
from pulsegate.core.samples import Frame
from pulsegate.inference.channels import analytic
from pulsegate.inference.model_set import load_model_set
from pulsegate.inference.pulse_finder import PulseFinder
from pulsegate.inference.segmenter import Segmenter
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vitals import rhythm, track, vetoes
from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.datasets.folders import read_recordings
from tests.scenes.test_no_pulse import LIGHTS, MOVES
from tests.support.scenes import DARK, DRAWN, LIGHT, Person, Scene, sway
from tests.support.shared import DATA
from tests.support.traces import noise_trace, push_trace

HELD_OUT = ["lgi/0[26]", "ubfc-*/2[6-9]", "ubfc-*/[34]?"]
MODELS = load_model_set("default")
MARK, FIND = Segmenter.mark, PulseFinder.find


def without_lstm(self, start_s):
    """The segmenter, not retrained, marks the band-passed POS, or the single channel."""
    rows = self._rows
    if len(rows):
        band_passed = rows[:, 0 if rows[0, 12] else 1]
        pulse = 0.7 * analytic({"waveform": band_passed})
        self._rows = np.column_stack([rows[:, :-3], band_passed, pulse.real, pulse.imag])
    segment, self._rows = MARK(self, start_s), rows
    return segment


def without_gru(self, start_s):
    """The filter's amplitude stands in for trust."""
    segment = MARK(self, start_s)
    return segment and replace(segment, trust=np.minimum(np.abs(segment.pulse), 1))


def without_green(self, stretch):
    return FIND(self, stretch if stretch.color is None else replace(stretch, single=None))


ABLATIONS = {
    "nothing": [],
    "the LSTM": [(Segmenter, "mark", without_lstm)],
    "the GRU": [(Segmenter, "mark", without_gru)],
    "rate tracking": [(track, "_MEMORY_SHARE", 0)],
    "the rhythm watch": [(rhythm, "_MEMORY_S", -1)],
    "the room veto": [(vetoes, "_ROOM_SHARE", np.inf)],
    "the motion vetoes": [
        (vetoes, "_SWAY_PX", np.inf),
        (vetoes, "_SWAY_RESIDUE", 0),
        (vetoes, "_SHADING", 0),
        (vetoes, "_RESTLESS_FACES", np.inf),
    ],
    "the faintness veto": [(vetoes, "_FAINTEST", 0), (vetoes, "_PIXEL_RESIDUE", 0)],
    "green alone": [(PulseFinder, "find", without_green)],
}


def sampled(frames):
    sampler = build_sampler(MeasureSettings())
    return [sampler.sample(Frame(*frame)) for frame in frames]


def photographs():
    for face in (DRAWN, DARK, LIGHT):
        for moves in MOVES.values():
            yield Scene((Person(face, None, moves=moves),)).frames()
        for light in LIGHTS.values():
            yield Scene((Person(face, None),), **light).frames()
        yield Scene((Person(face, None, moves=sway(66, 2), shading=0.002),)).frames()
        yield Scene((Person(face, None, moves=sway(80, 0.15), shading=0.001),), noise=1).frames()
        yield Scene((Person(face, None, moves=sway(79, 0.55), size=0.6),)).frames()


def published(scenes):
    pipelines = ((build_pipeline(MeasureSettings(), device="", models=MODELS), samples) for samples in scenes)
    states = [reading.state for pipeline, samples in pipelines for item in samples for reading in pipeline.push(item)]
    return f"{states.count('ok')} of {len(states)}"


def noise_table():
    print("| One channel of noise | Seconds with a rate | At `min_confidence` 0.99 |\n|---|---|---|")
    for kind in ("white", "drifting", "band-passed"):
        readings = [reading for seed in range(60) for reading in push_trace(Monitor(), noise_trace(kind, seed=seed))]
        confidences = np.array([reading.confidence if reading.bpm else 0 for reading in readings])
        print(f"| {kind} | {np.mean(confidences > 0):.1%} | {np.mean(confidences >= 0.99):.1%} |")
    print()


def main():
    cv2.setNumThreads(1)
    noise_table()
    recordings = read_recordings([DATA / "traces"], HELD_OUT)
    false = [sampled(frames) for frames in photographs()]
    colorless = [sampled(Scene((Person(face),)).frames_without_chroma()) for face in (DRAWN, DARK, LIGHT)]
    print("| Without | Coverage at 1 % wrong | MAE, bpm | Rates for photographs, s | Rates without chroma, s |")
    print("|---|---|---|---|---|")
    for name, patches in ABLATIONS.items():
        with ExitStack() as stack:
            for owner, attribute, value in patches:
                stack.enter_context(patch.object(owner, attribute, value))
            trials = Trials.run(MODELS, recordings)
            coverage, mae_bpm, _ = trials.at(trials.lowest_threshold(0.01) or 2)
            print(
                f"| {name} | {coverage:.1%} | {mae_bpm:.2f} | {published(false)} | {published(colorless)} |", flush=True
            )


if __name__ == "__main__":
    main()
