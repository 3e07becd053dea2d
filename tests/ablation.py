"""Prints what each part is worth: `python -m tests.ablation [FOLDER ...]`. It needs the real recordings.

Each folder holds videos with a `NAME.truth.csv` beside each, on which the patches are compared with one mean.
"""

import sys
import tempfile
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np

from pulsegate import Monitor
from pulsegate.assembly import build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.dsp.canceller import NoiseCanceller
from pulsegate.dsp.codec_artifacts.filter import CodecArtifactFilter
from pulsegate.dsp.preprocessor import Preprocessor
from pulsegate.inference.model_set import ModelSet, load_model_set
from pulsegate.inference.segmenter import Segmenter
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.videos.video_file import VideoFile
from pulsegate.vitals.heart_rate.estimator import HeartRateEstimator
from pulsegate_convert.calibration.noise_floor import noise_floor
from pulsegate_convert.calibration.trials import Trials, estimates
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.video import observed
from pulsegate_convert.tables import number, percent, table
from tests.scenes.test_codecs import SWEEP, coded
from tests.scenes.test_no_pulse import LIGHTS, MOVES
from tests.support.one_mean import ONE_MEAN
from tests.support.scenes import DARK, DRAWN, LIGHT, Person, Scene, is_wrong
from tests.support.shared import DATA
from tests.support.traces import ENDINGS, converted_from_25_fps, ending_pulse, noise_trace, push_trace

MODELS = load_model_set("default")
MARK, TAKE = Segmenter.mark, Preprocessor.take
MAX_WRONG = 0.005


def amplitude_as_reliability(self, start_s):
    segment = MARK(self, start_s)
    return segment and replace(segment, reliability=np.minimum(np.abs(segment.pulse) / 1.2, 1))


def color_alone(self):
    block = TAKE(self)
    return block if block.color is None else replace(block, single=None)


NO_CONFIDENCE_MODEL = (ModelSet, "confidence", None)
NETWORKS = {
    "the confidence model (shipped)": [],
    "the segmenter's best 4 s": [NO_CONFIDENCE_MODEL],
    "the filter's amplitude in its best 4 s": [NO_CONFIDENCE_MODEL, (Segmenter, "mark", amplitude_as_reliability)],
}
PARTS = {
    "nothing": [],
    "the codec artifact filter": [(CodecArtifactFilter, "clean", lambda self, t_s, rows, *_: rows)],
    "the scene model": [(HeartRateEstimator, "_judge_scene", lambda *_: (np.inf, None))],
    "the noise canceller": [(NoiseCanceller, "apply", lambda self, skin, _: skin)],
    "green alone": [(Preprocessor, "take", color_alone)],
}


@contextmanager
def changed(changes):
    with ExitStack() as stack:
        for change in changes:
            stack.enter_context(patch.object(*change))
        yield


def cells(score):
    return percent(score[0]), number(score[1]), percent(score[2])


def networks_table():
    recordings, rows = read_recordings([DATA / "traces"]), []
    for name, changes in NETWORKS.items():
        with changed(changes):
            trials = Trials.run(MODELS, recordings)
            least = trials.least_logit(MAX_WRONG, noise_floor(MODELS))
            late = [sum(t > 36 and odds >= least for t, (odds, _) in found.items()) for found in endings()]
        rows.append((name, *cells(trials.score(trials.logit >= least)), f"{np.count_nonzero(late)} of {len(late)}"))
    return table(("The gate opens on", "Coverage", "MAE, bpm", "Wrong", "Rates that outlive a pulse by 5 s"), rows)


def endings():
    for seed in range(1000, 1015):
        for kind, size in ENDINGS:
            yield estimates(MODELS, (Observation.of_pulse(*row) for row in ending_pulse(kind, size, seed).tolist()))


def noise_table():
    rows = []
    for kind in ("white", "drifting", "band-passed"):
        traces = (noise_trace(kind, seed=seed) for seed in range(1000, 1200))
        rows.append((kind, percent(np.mean([r.state == "ok" for t in traces for r in push_trace(Monitor(), t)]))))
    return table(("One channel of noise", "Seconds with a rate"), rows)


def samples_of(frames):
    return list(observed(Frame(*frame) for frame in frames))


def color_samples(rows):
    return [Observation.of_color(t_s, tuple(rgb)) for t_s, *rgb in rows.tolist()]


def rates(scenes):
    pipelines = ((build_pipeline(MeasureSettings(), device="", models=MODELS), samples) for samples in scenes)
    return [report.reading.bpm for pipeline, samples in pipelines for item in samples for report in pipeline.push(item)]


def parts_table():
    faces, rows = (DRAWN, DARK, LIGHT), []
    scenes = [Scene((Person(face, None, moves=moves),)) for face in faces for moves in MOVES.values()]
    scenes += [Scene((Person(face, None),), **light) for face in faces for light in LIGHTS.values()]
    with tempfile.TemporaryDirectory() as folder:
        sweeps = [[list(observed(coded(Path(folder), bpm, *settings))) for settings in SWEEP] for bpm in (None, 54)]
    columns = {
        "Photographs": ([samples_of(scene.frames()) for scene in scenes], None),
        "Photographs through codecs": (sweeps[0], None),
        "A pulse through codecs": (sweeps[1], 54),
        "A weak pulse in a converted trace": (
            [color_samples(converted_from_25_fps(0.3, n)) for n in range(10, 18)],
            80,
        ),
        "A pulse without chroma": ([samples_of(Scene((Person(face),)).frames_without_chroma()) for face in faces], 72),
    }
    for name, changes in PARTS.items():
        with changed(changes):
            rows.append((name, *(tally(rates(samples), true_bpm) for samples, true_bpm in columns.values())))
    return table(("Without", *columns), rows)


def tally(published, true_bpm):
    wrong = [true_bpm is None or is_wrong(bpm, true_bpm) for bpm in published if bpm]
    return f"{wrong.count(False)} right, {sum(wrong)} wrong" if true_bpm else f"{sum(wrong)} of {len(published)}"


def filmed(folder):
    for truth in sorted(folder.rglob("*.truth.csv")):
        name = truth.name.removesuffix(".truth.csv")
        (video,) = (path for path in truth.parent.glob(f"{name}.*") if path.suffix in {".mp4", ".avi"})
        true_bpm = dict(np.loadtxt(truth, delimiter=",", skiprows=1, ndmin=2))
        yield Recording.of(observed(VideoFile(video)), data_set=folder.name, name=name, true_bpm=true_bpm)


def vision_table(folders):
    rows = []
    for folder in folders:
        for name, changes in {"patches": [], "one mean": ONE_MEAN}.items():
            with changed(changes):
                trials = Trials.run(MODELS, list(filmed(folder)), min_confidence=None)
            rows.append((folder.name, name, *cells(trials.score(np.isfinite(trials.logit)))))
    return table(("Videos", "The skin's colour from", "Coverage", "MAE, bpm", "Wrong"), rows)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    for make in (networks_table, noise_table, parts_table, lambda: vision_table(map(Path, sys.argv[1:]))):
        print(make(), end="\n\n", flush=True)
