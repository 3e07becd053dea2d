"""The figures on rendered video that was not trained on."""

import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from pulsegate import Monitor
from pulsegate.assembly import build_pipeline
from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import MeasureSettings
from pulsegate_convert.caching.steps import Simulation
from pulsegate_convert.datasets.contact import read_contact
from pulsegate_convert.rendering import codecs
from pulsegate_convert.rendering.observed import DURATION_S, ObservedScene, observe, rendered_scene
from pulsegate_convert.rendering.portraits import load_portraits
from pulsegate_convert.rendering.scene import draw_scene
from pulsegate_convert.simulation.beats import library_from
from pulsegate_convert.tables import percent, table
from tests.support.scenes import DARK, LIGHT, MEDIUM, is_wrong, trace_through_mpeg4, true_bpm
from tests.support.traces import push_trace

NEW_CODECS = {  # no scene of the training has them
    "VP9": ("libvpx-vp9", {"crf": "24", "b": "0", "deadline": "realtime", "cpu-used": "8"}),
    "MPEG-4": ("mpeg4", {"qmin": "3", "qmax": "3"}),
}
SKIN_TONES = {"light": (LIGHT, 1.0), "medium": (MEDIUM, 0.6), "dark": (DARK, 0.3)}  # with the pulse's strength
HEADER = ("Video", "Seconds", "With a pulse", "Of those, the right rate", "Wrong rates", "Their share of all seconds")


def _tally(readings, true_rate):
    """`true_rate(t)` is `None` if there has been no pulse for 5 s. No rate can come before the seventh second."""
    counts = Counter()
    for reading in readings[6:]:
        bpm = true_rate(reading.t)
        counts.update(seconds=1, pulse=bpm is not None)
        if reading.bpm:
            counts["wrong" if bpm is None or is_wrong(reading.bpm, bpm) else "right"] += 1
    return counts


def _cells(counts):
    right = percent(counts["right"] / counts["pulse"]) if counts["pulse"] else ""
    return counts["seconds"], counts["pulse"], right, counts["wrong"], percent(counts["wrong"] / counts["seconds"])


def _scene_tally(models, scene):
    def true_rate(t):
        if not scene.present[(t - 5 < scene.t_s) & (scene.t_s <= t)].any():
            return None
        since = max(0, t - 10)
        return np.diff(np.interp((since, t), scene.t_s, scene.phase))[0] * 60 / (2 * np.pi * (t - since))

    pipeline = build_pipeline(MeasureSettings(), device="", models=models)
    return _tally([report.reading for each in scene.observations() for report in pipeline.push(each)], true_rate)


def through_new_codec(rng, library, portraits, encoder, options):
    scene = draw_scene(rng, library, portraits, duration_s=DURATION_S)
    options = options | {"g": str(rng.choice([12, 15, 30, 60, 250]))}
    codec = codecs.Codec(encoder, round(1 / np.median(np.diff(scene.t_s))), options, frozenset(), True, frozenset())
    scene = replace(scene, codecs=(codec,), kinds=scene.kinds - {"uncompressed", "mjpeg"})
    with patch.dict(codecs._DECODERS, {encoder: encoder}):
        return ObservedScene.of(scene, observe(scene, rng))


def _sources(data):
    return {"library": library_from(read_contact(data / "contact")), "portraits": load_portraits(data / "stills")}


def new_scenes(data, cache):
    """Return scenes of a seed that the training does not use."""
    return Simulation(cache, rendered_scene, count=100, seed=1, **_sources(data)).result()


def scenes_table(data, cache):
    models, sources, totals = load_model_set("default"), _sources(data), defaultdict(Counter)
    for scene in new_scenes(data, cache):
        rival = "with" if "rival" in scene.kinds else "without"
        totals[f"Of 100 scenes, those {rival} a rival rhythm"] += _scene_tally(models, scene)
    for name, (encoder, options) in NEW_CODECS.items():
        scenes = Simulation(cache, through_new_codec, count=25, seed=2, encoder=encoder, options=options, **sources)
        totals[f"25 scenes through {name}"] = sum((_scene_tally(models, each) for each in scenes.result()), Counter())
    with tempfile.TemporaryDirectory() as folder:
        for tone, (face, strength) in SKIN_TONES.items():
            for bpm, quality in ((58, 1), (83, 3)):
                rows = trace_through_mpeg4(Path(folder), face, strength, bpm, quality, 180 if face == DARK else 60)
                counts = _tally(push_trace(Monitor(), rows), lambda t, bpm=bpm: true_bpm(bpm, t))
                totals[f"2 traces through MPEG-4, {tone} skin"] += counts
    return table(HEADER, [(kind, *_cells(counts)) for kind, counts in totals.items()])
