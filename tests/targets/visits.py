"""Measures the figures in docs/people.md, on every ordered pair of the real people.

    python -m tests.targets.visits WORK [SCENE ...] [--people NAME ...] [--moving FOLDER]

WORK keeps the decoded videos, which take 2.7 GB. FOLDER has clips of moving people with a `.truth.csv` each.
"""

import argparse
import itertools
import math
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.opener import open_recording
from tests.support import real_people
from tests.support.recordings import fresh_pipeline
from tests.support.scenes import is_wrong

SET_ASIDE = {"04", "12", "14", "expressions_3", "talking_gesturing", "turning_slowly"}  # nothing was tuned on these
EVENT_S, DURATION_S = 9.5, 24  # most people have a rate by the first


def play(frames, people=None):
    """Return the reports, and the time at which each track was first seen in each zone."""
    began_s = defaultdict(dict)

    def note(observation):
        for face in observation.faces:
            began_s[face.zone].setdefault(face.track, observation.t_s)

    pipeline = fresh_pipeline(MeasureSettings(people=people), on_observation=note)
    return [report for frame in frames for report in pipeline.push(frame)], began_s


def replaced(first, second, *, scene, limit_s, grace_s=0.0, people=None, **how):
    """The first person's visit must end within `limit_s`, and have no rate after `grace_s`."""
    reports, began_s = play(scene(first, second, EVENT_S, EVENT_S + 4.6, **how), people)
    before = next(each.reading for each in reports if each.reading.visit)
    own = [each for each in reports if each.visit and each.visit.number == before.visit]
    successor_s = min((t_s for t_s in began_s[before.zone].values() if t_s > before.t), default=math.inf)
    ended_s = min(successor_s, own[-1].reading.t + 1)
    return {
        "had a rate before": any(each.reading.bpm for each in own if each.reading.t < EVENT_S),
        "ended in time": EVENT_S - 1 <= ended_s <= EVENT_S + limit_s,
        "visits": len({each.reading.visit for each in reports} - {None}),
        "rates that crossed": sum(
            bool(each.reading.bpm or each.reading.breaths_per_min) for each in own if each.reading.t > EVENT_S + grace_s
        ),
    }


def crossed(first, second):
    """A rate is right if it is that of the person on whose side the face is."""
    reports, _ = play(real_people.crossing(first, second, EVENT_S, DURATION_S), people=2)
    counts, owners = Counter(seconds=len(reports)), defaultdict(set)
    for report in (each for each in reports if each.reading.bpm):
        swapped = report.reading.t > EVENT_S + 1.5
        sitter = (first, second)[(report.face.details.pose[0] > 0.5) != swapped]
        owners[report.reading.visit].add(sitter.name)
        counts["rates"] += 1
        counts["wrong"] += is_wrong(report.reading.bpm, sitter.bpm(report.reading.t))
    return {**counts, "shared visits": sum(len(names) > 1 for names in owners.values())}


def kept(sitter, *, scene, variants):
    counts = Counter()
    for variant in variants:
        readings = [each.reading for each in play(scene(sitter, EVENT_S, 20.1, *variant))[0]]
        counts["tries"] += 1
        counts["kept the visit"] += len({each.visit for each in readings} - {None}) == 1
        counts["seconds after"] += sum(each.t > EVENT_S for each in readings)
        counts["with a rate"] += sum(bool(each.bpm) for each in readings if each.t > EVENT_S)
    return counts


def moving(path):
    truth = dict(np.loadtxt(path.with_suffix(".truth.csv"), delimiter=",", skiprows=1))
    readings = [each.reading for each in play(open_recording(str(path)))[0]]
    rated = [each for each in readings if each.bpm and each.t in truth]
    visits = len({each.visit for each in readings} - {None})
    wrong = sum(is_wrong(each.bpm, truth[each.t]) for each in rated)
    return {"visits": visits, "seconds": len(truth), "rates": len(rated), "wrong": wrong}


_cut = partial(replaced, scene=real_people.cut, limit_s=1)
_step = partial(replaced, scene=real_people.step_in_front, limit_s=2, grace_s=2)
OF_PAIRS = {
    "cut": _cut,
    "cut-as-filmed": partial(_cut, apart_px=None),
    "cut-far": partial(_cut, apart_px=280),
    "step": _step,
    "step-people-2": partial(_step, people=2, from_px=-450, taking_s=0.7),
    "step-slowly": partial(_step, taking_s=3),
    "cross": crossed,
}
OF_ONE = {
    "hand": partial(kept, scene=real_people.hand_across, variants=[(0,), (1,), (3,)]),
    "lamp": partial(kept, scene=real_people.lamp, variants=[((1.4, 1.4), 6), ((1.0, 1.7), 0), ((0.6, 0.35), -4)]),
}


def report(scene, cases):
    """`cases` has a function for each tuple of names."""
    totals = defaultdict(Counter)
    for names, case in cases.items():
        counts = {key: int(count) for key, count in case().items()}
        print(" ", scene, *names, counts, flush=True)
        totals["set aside" if SET_ASIDE.intersection(names) else "tuned on"].update({"cases": 1, **counts})
    for group, counts in totals.items():
        print(f"{scene}, {group}:", ", ".join(f"{count} {key}" for key, count in counts.items()), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help=", ".join([*OF_PAIRS, *OF_ONE]))
    parser.add_argument("--people", nargs="+", default=sorted(each.stem for each in real_people.VIDEOS.glob("*.mp4")))
    parser.add_argument("--moving", type=Path)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    args.work.mkdir(parents=True, exist_ok=True)
    if args.moving:
        report("moving", {(path.stem,): partial(moving, path) for path in sorted(args.moving.glob("*.avi"))})
    sitters = [real_people.Sitter(name, DURATION_S, args.work) for name in args.people]
    for scene in args.scenes or ([] if args.moving else [*OF_PAIRS, *OF_ONE]):
        groups, measure = itertools.permutations(sitters, 1 + (scene in OF_PAIRS)), (OF_PAIRS | OF_ONE)[scene]
        report(scene, {tuple(each.name for each in group): partial(measure, *group) for group in groups})


if __name__ == "__main__":
    main()
