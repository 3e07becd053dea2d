"""Measures the figures on hidden faces in docs/breathing.md, on scenes composed from the real people.

    python -m tests.targets.hidden_faces [SCENE ...] [--people NAME ...] [--models SET]

Each person takes 1 GB of memory while they are measured.
"""

import argparse
import itertools
from collections import Counter, defaultdict
from functools import partial

import cv2
import numpy as np

from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import MeasureSettings
from tests.support import hiding
from tests.support.hiding import ALL_ABOVE, FACE, HALF_THE_CHEST, HEAD, HIDDEN_S, covered, leaving
from tests.support.real_people import FPS, VIDEOS, Sitter, frame
from tests.support.recordings import fresh_pipeline

SET_ASIDE = {"04", "12", "14"}  # nothing was tuned on these
LEAVES_S, ENDS_WITHIN_S, WATCHED_S = 30.0, 15, 25
WRONG_PER_MIN = 3

STAYING = {
    "uncovered": lambda sitter: sitter.planes,
    "box": lambda sitter: covered(sitter.planes, sitter, FACE),
    "head": lambda sitter: covered(sitter.planes, sitter, HEAD, contrast=30),
    "sliding": lambda sitter: covered(sitter.planes, sitter, FACE, contrast=30, taking_s=1.5, from_widths=-2),
    "falling": lambda sitter: covered(sitter.planes, sitter, ALL_ABOVE, taking_s=2, from_widths=-2j),
    "rising": lambda sitter: covered(sitter.planes, sitter, FACE, contrast=15, taking_s=0.8, from_widths=2j),
    "half-the-chest": lambda sitter: covered(STAYING["box"](sitter), sitter, HALF_THE_CHEST, contrast=30),
    "lamp": lambda sitter: hiding.relit(STAYING["box"](sitter), 35, (0.4, 1.1)),
    "face-returns": lambda sitter: covered(sitter.planes, sitter, FACE, until_s=40),
}


def _hidden_then_gone(sitter, _, room, taking_s=0.0):
    return covered(leaving(sitter, room, LEAVES_S, taking_s), sitter, ALL_ABOVE), LEAVES_S + taking_s / 2


# Each gives the scene, and the time from which the chest is no longer at its place.
LEAVING = {
    "cut-to-wall": partial(_hidden_then_gone, room=hiding.wall),
    "cut-to-curtain": partial(_hidden_then_gone, room=hiding.curtain),
    "slide-from-fan": partial(_hidden_then_gone, room=hiding.fan, taking_s=2),
    "creep-from-curtain": partial(_hidden_then_gone, room=hiding.curtain, taking_s=20),
    "seen-cut-to-curtain": lambda sitter, _: (leaving(sitter, hiding.curtain, HIDDEN_S), HIDDEN_S),
    "seen-slide-from-curtain": lambda sitter, _: (leaving(sitter, hiding.curtain, HIDDEN_S, 4), HIDDEN_S + 2),
    "replaced": lambda sitter, other: (covered(hiding.replaced(sitter, other, LEAVES_S), sitter, HEAD), LEAVES_S),
    "looping": lambda sitter, _: (hiding.looping(STAYING["box"](sitter), LEAVES_S, 6), LEAVES_S),
}


def breathing_rates(scene, sitter, duration_s, models, step=1):
    """Play every `step`th frame at the video's own pace. Return the rate of each second that has one."""
    pipeline, times = (
        fresh_pipeline(MeasureSettings(), models=models),
        np.arange(0, round(duration_s * FPS), step) / FPS,
    )
    reports = (each for t_s in times.tolist() for each in pipeline.push(frame(t_s * sitter.speed, scene(t_s))))
    return {each.reading.t: each.reading.breaths_per_min for each in reports if each.reading.breaths_per_min}


def compared(rates, truth, name):
    errors = [abs(rates[t] - truth[t]) for t in truth if t in rates and t > HIDDEN_S]
    counts = sum(t > HIDDEN_S for t in truth), len(errors), sum(error > WRONG_PER_MIN for error in errors)
    return dict(zip((f"s {name}", f"of those {name} with a rate", f"wrong by the {name}"), counts, strict=True))


def measure(sitter, other, scenes, models):
    """Yield each scene's name and counts."""
    labels = dict(np.loadtxt(VIDEOS / f"{sitter.name}.breaths.csv", delimiter=",", skiprows=1))
    uncovered = {}
    for name in scenes:
        if name in STAYING:
            rates = breathing_rates(STAYING[name](sitter), sitter, sitter.duration_s, models)
            uncovered = rates if name == "uncovered" else uncovered
            yield name, compared(rates, labels, "labelled") | compared(rates, uncovered, "uncovered")
        else:
            scene, gone_s = LEAVING[name](sitter, other)
            duration_s = gone_s + WATCHED_S if name not in ("replaced", "looping") else min(gone_s + WATCHED_S, 46)
            rates = breathing_rates(scene, sitter, duration_s, models, step=2)
            after_s = [t - gone_s * sitter.speed for t in rates]
            late, last_s = sum(t > ENDS_WITHIN_S for t in after_s), round(max([0, *after_s]))
            yield name, {"had a rate": any(t <= 0 for t in after_s), "late rates": late, "s to the last rate": last_s}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help=", ".join([*STAYING, *LEAVING]))
    parser.add_argument("--people", nargs="+", default=sorted(each.stem for each in VIDEOS.glob("*.mp4")))
    parser.add_argument("--models", default="default")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    scenes, models, totals = args.scenes or [*STAYING, *LEAVING], load_model_set(args.models), defaultdict(Counter)
    for name, other in itertools.pairwise([*args.people, args.people[0]]):
        sitters = Sitter(name, 70), Sitter(other, 47) if "replaced" in scenes else None
        for scene, counts in measure(*sitters, scenes, models):
            print(" ", name, scene, *map(int, counts.values()), flush=True)
            total = totals[scene, "set aside" if name in SET_ASIDE else "tuned on"]
            for key, count in {"people": 1, **counts}.items():
                total[key] = max(total[key], count) if key == "s to the last rate" else total[key] + count
    for (scene, group), counts in sorted(totals.items(), key=lambda item: scenes.index(item[0][0])):
        print(f"{scene}, {group}:", ", ".join(f"{count} {key}" for key, count in counts.items()))


if __name__ == "__main__":
    main()
