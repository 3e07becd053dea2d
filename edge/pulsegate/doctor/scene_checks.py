"""Checks of what the camera saw. A fault is a problem if no pulse got through, and only advice if one did."""

from collections.abc import Iterator
from statistics import median

from pulsegate.core.advice import ADVICE
from pulsegate.doctor.finding import Finding, Status
from pulsegate.doctor.observation import Observation
from pulsegate.reading import Reason, State
from pulsegate.vitals.conditions import DARK, MIN_FPS
from pulsegate.vitals.gate import WARM_UP_S

SCENE_CHECKS = ("frame_rate", "face", "light", "clipping", "flicker", "motion", "pulse")
_GOOD_FPS = 14.5
_OFTEN = 0.4  # of the seconds with a face


def check_scene(seen: Observation) -> list[Finding]:
    """Return a finding for each of `SCENE_CHECKS` that the source allows."""
    rates = [second.reading.bpm for second in seen.seconds if second.reading.bpm is not None]
    severity = Status.ADVICE if rates else Status.PROBLEM
    return [*_frame_rate(seen, severity), *_picture(seen, severity), _pulse(seen, rates)]


def _frame_rate(seen: Observation, severity: Status) -> Iterator[Finding]:
    if rates := [second.fps for second in seen.seconds if second.fps]:
        fps = round(median(rates), 1)
        status = Status.OK if fps >= _GOOD_FPS else severity if fps < MIN_FPS else Status.ADVICE
        fix = None if status is Status.OK else ADVICE[Reason.LOW_FRAME_RATE].fix
        yield Finding("frame_rate", status, f"{fps} frames a second", fix, {"fps": fps})


def _picture(seen: Observation, severity: Status) -> Iterator[Finding]:
    seconds = [second for second in seen.seconds if second.scene]
    scenes = [second.scene for second in seconds if second.scene]
    if not scenes:
        yield from _without_face(seen)
        return

    def finding(name: str, reason: Reason, fact: str, **measured: float) -> Finding:
        if sum(reason in second.hindrances for second in seconds) < _OFTEN * len(seconds):
            return Finding(name, Status.OK, fact or "none that matters", None, measured)
        matter, fix = ADVICE[reason]
        return Finding(name, severity, matter.lower() + (f": {fact}" if fact else ""), fix, measured)

    width_px = round(median(scene.face_px for scene in scenes))
    level = round(median(scene.brightness for scene in scenes))
    clipped = round(100 * median(scene.clipped for scene in scenes))
    yield finding("face", Reason.SMALL_FACE, f"{width_px} pixels wide", width_px=width_px)
    yield finding("light", Reason.LOW_LIGHT, f"skin at level {level} of 255", level_of_255=level)
    yield finding("clipping", Reason.OVEREXPOSED, f"{clipped} % of the face is burnt out", clipped_percent=clipped)
    yield finding("flicker", Reason.FLICKER, "")
    yield finding("motion", Reason.MOTION, "")


def _without_face(seen: Observation) -> Iterator[Finding]:
    if seen.snapshot is None:
        return
    yield Finding("face", Status.PROBLEM, "no face in view", f"{ADVICE[State.NO_FACE].fix} Move the camera closer.")
    level = round(float(seen.snapshot.image.mean()))
    fact, measured = f"picture at level {level} of 255", {"level_of_255": float(level)}
    if level < DARK:
        yield Finding("light", Status.PROBLEM, f"the room is too dark: {fact}", ADVICE[Reason.LOW_LIGHT].fix, measured)
    else:
        yield Finding("light", Status.OK, fact, None, measured)


def _pulse(seen: Observation, rates: list[float]) -> Finding:
    readings = [second.reading for second in seen.seconds]
    if rates:
        bpm = round(median(rates), 1)
        message = f"{bpm} bpm, trusted in {len(rates)} of {len(readings)} seconds"
        return Finding("pulse", Status.OK, message, None, {"bpm": bpm, "trusted_s": len(rates)})
    if len(readings) < WARM_UP_S:
        return Finding("pulse", Status.ADVICE, f"{len(readings)} s is too short to find a pulse", "Watch for longer.")
    causes = [reading.reason or reading.state for reading in readings if reading.state is not State.WARMING_UP]
    matter, fix = ADVICE[max(causes, key=causes.count, default=Reason.WEAK_PULSE)]
    return Finding("pulse", Status.PROBLEM, f"no rate in {len(readings)} s: {matter.lower()}", fix)
