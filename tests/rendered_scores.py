"""Scores the shipped gate on rendered video that it was not trained on: `python -m tests.rendered_scores RENDERS`.

It needs the shared portraits and finger pulse. `RENDERS` is a folder that keeps the scenes for the next run.
Run as root, the AV1 encoder gives the process real-time priority, which starves other work.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np

from pulsegate import Monitor
from pulsegate.assembly import build_pipeline
from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import MeasureSettings
from pulsegate_convert.datasets.contact import read_contact
from pulsegate_convert.rendering import codecs
from pulsegate_convert.rendering.collection import DURATION_S, SceneCollection
from pulsegate_convert.rendering.observed import ObservedScene, observe
from pulsegate_convert.rendering.portraits import load_portraits
from pulsegate_convert.rendering.rhythms import RIVALS
from pulsegate_convert.rendering.scene import draw_scene
from pulsegate_convert.simulation.beats import library_from
from pulsegate_convert.tables import percent, table
from tests.support.scenes import DARK, LIGHT, MEDIUM, Person, Scene, is_wrong, shake, true_bpm
from tests.support.shared import DATA

UNTRAINED = range(2800, 3000)
NEW_CODECS = {
    "VP9": ("libvpx-vp9", "libvpx-vp9", {"crf": "24", "b": "0", "deadline": "realtime", "cpu-used": "8"}),
    "AV1": ("libsvtav1", "libdav1d", {"crf": "24", "preset": "12", "svtav1-params": "lp=1"}),
    "MPEG-4": ("mpeg4", "mpeg4", {"qmin": "3", "qmax": "3"}),
}
SKIN_TONES = {"light": (LIGHT, 1.0), "medium": (MEDIUM, 0.6), "dark": (DARK, 0.3)}  # with the pulse's strength
HEADER = ("Seconds", "With a pulse", "Of those, the right rate", "Wrong rates", "Their share of all seconds")


def tally(readings, true_rate):
    """`true_rate(t)` is `None` if there has been no pulse for 5 s."""
    counts = Counter()
    for reading in readings[7:]:
        bpm = true_rate(reading.t)
        counts.update(seconds=1, pulse=bpm is not None)
        if reading.bpm:
            counts["wrong" if bpm is None or is_wrong(reading.bpm, bpm) else "right"] += 1
    return counts


def cells(counts):
    right = percent(counts["right"] / counts["pulse"]) if counts["pulse"] else ""
    return counts["seconds"], counts["pulse"], right, counts["wrong"], percent(counts["wrong"] / counts["seconds"])


def scene_tally(models, scene):
    def true_rate(t):
        if not scene.present[(t - 5 < scene.t_s) & (scene.t_s <= t)].any():
            return None
        since = max(0, t - 10)
        return np.diff(np.interp((since, t), scene.t_s, scene.phase))[0] * 60 / (2 * np.pi * (t - since))

    pipeline = build_pipeline(MeasureSettings(), device="", models=models)
    return tally([report.reading for each in scene.observations() for report in pipeline.push(each)], true_rate)


def scenes_table(folder):
    models, totals = load_model_set("default"), defaultdict(Counter)
    library, portraits = library_from(read_contact(DATA / "contact")), load_portraits(DATA / "stills")
    collection = SceneCollection(folder, library, portraits, UNTRAINED)
    for scene in map(collection.scene, UNTRAINED):
        counts = scene_tally(models, scene)
        for kind in ("all", *(scene.kinds & RIVALS.keys() or ["no rival"])):
            totals[kind] += counts
    for index, (name, (encoder, decoder, options)) in enumerate(NEW_CODECS.items()):
        for number in range(40):
            scene = draw_scene(
                rng := np.random.default_rng([index, number, 9]), library, portraits, duration_s=DURATION_S
            )
            own = options | {"g": str(rng.choice([12, 15, 30, 60, 250]))}
            codec = codecs.Codec(encoder, round(1 / np.median(np.diff(scene.t_s))), own, frozenset(), True, frozenset())
            scene = replace(scene, codecs=(codec,), kinds=scene.kinds - {"uncompressed", "mjpeg"})
            with patch.dict(codecs._DECODERS, {encoder: decoder}):
                totals[f"through {name}"] += scene_tally(models, ObservedScene.of(scene, observe(scene, rng)))
    return table(("Scenes", *HEADER), [(kind, *cells(counts)) for kind, counts in sorted(totals.items())])


def trace_tally(path, face, strength, bpm, quality):
    """The mean colour of a fixed box on the face, as another tool would export it from MPEG-4 video."""
    scene = Scene((Person(face, bpm, strength=strength, moves=shake(0.15, bpm)),), duration_s=60, noise=3, seed=bpm)
    video = cv2.VideoCapture(scene.compress(path, "-c:v", "mpeg4", "-g", "12", "-q:v", str(quality)))
    monitor, readings = Monitor(), []
    for index, (_, image) in enumerate(iter(lambda: (found := video.read())[0] and found, False)):
        b, g, r, _ = cv2.mean(image[70:200, 120:200])
        readings += monitor.push_color(r=r, g=g, b=b, t_s=index / scene.fps)
    return tally(readings, lambda t: true_bpm(bpm, t))


def skin_tones_table():
    rows, settings = [], [(58, 1), (71, 2), (83, 3), (97, 2)]
    with tempfile.TemporaryDirectory() as folder:
        for tone, person in SKIN_TONES.items():
            counts = sum((trace_tally(Path(folder) / "a.avi", *person, *each) for each in settings), Counter())
            rows.append((tone, *cells(counts)))
    return table(("Traces through MPEG-4", *HEADER), rows)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    print(scenes_table(Path(sys.argv[1])), skin_tones_table(), sep="\n\n")
