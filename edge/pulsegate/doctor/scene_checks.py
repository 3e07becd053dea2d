"""Checks of what the camera saw. A fault is a problem if no pulse got through, and only advice if one did.

Whatever the `pulse` check blames, the check of that name blames too, and no fix asks for what another check found good.
"""

from collections import Counter
from collections.abc import Iterator
from statistics import median

from pulsegate.core.advice import ADVICE, Advice, advice_for, ranked_causes
from pulsegate.doctor.finding import Finding, Status
from pulsegate.doctor.inspection import Inspection
from pulsegate.reading import Reading, Reason, State
from pulsegate.vision.search.zone import Zone
from pulsegate.vitals.conditions import MIN_FPS
from pulsegate.vitals.report import Report
from pulsegate.vitals.zone_monitor import WARM_UP_S

SCENE_CHECKS = ("frame_rate", "face", "light", "clipping", "flicker", "motion", "compression", "pulse")
_GOOD_FPS = 14.5
_OFTEN = 0.4  # of the seconds with a face
_RHYTHMS = {"flicker": Reason.FLICKER, "motion": Reason.MOTION, "compression": Reason.COMPRESSION}
_TOO_FEW_FRAMES = {Reason.LOW_FRAME_RATE, Reason.FROZEN, Reason.TIMING}
_FIX_IN_A_GOOD_PICTURE = "Uncover the forehead and cheeks, sit still, and use the camera's best picture quality."


def check_scene(seen: Inspection) -> list[Finding]:
    """Return a finding for each of `SCENE_CHECKS` that the source allows."""
    rates = [second.reading.bpm for second in seen.seconds if second.reading.bpm is not None]
    cause = None if rates else _main_cause([second.reading for second in seen.seconds])
    faults = _faults(seen.seconds, cause)
    severity = Status.ADVICE if rates else Status.PROBLEM
    return [*_frame_rate(seen, faults, severity), *_picture(seen, cause, faults, severity), _pulse(seen, rates, cause)]


def check_chest(seen: Inspection) -> Iterator[Finding]:
    """Yield whether breathing can be seen, if a picture showed a face. The heart rate does not depend on it."""
    faces = [second for second in seen.seconds if second.face and second.face.details and second.face.details.pose]
    if rates := [rate for second in faces if (rate := second.reading.breaths_per_min)]:
        rate = round(median(rates), 1)
        yield Finding("chest", Status.OK, f"{rate} breaths a minute", None, {"breaths_per_min": rate})
    elif faces and any(second.breathing_wave is not None for second in faces[len(faces) // 2 :]):
        yield Finding("chest", Status.OK, "in the picture; a breathing rate takes up to 20 s of sitting still")
    elif len(faces) > 1 and not any(second.reading.reason is Reason.FROZEN for second in faces):
        fix = "For a breathing rate, tilt the camera down or move it back until it shows the shoulders."
        yield Finding("chest", Status.ADVICE, "the chest is out of the picture", fix)


def _main_cause(readings: list[Reading]) -> State | Reason | None:
    """Return the commonest reason for having no rate, or `None` if the first warm-up is not over."""
    if not readings or (readings[-1].state is State.WARMING_UP and not any(reading.reason for reading in readings)):
        return None
    return next(iter(ranked_causes(readings)), None)


def _faults(seconds: list[Report], cause: State | Reason | None) -> set[State | Reason]:
    """Return the main cause, and every other fault or reason that was frequent."""
    in_view = [second for second in seconds if second.reading.state not in {State.NO_FACE, State.NO_CAMERA}]
    counts = Counter(reason for second in in_view for reason in {*second.faults, second.reading.reason})
    often = [reason for reason, count in counts.items() if count >= _OFTEN * len(in_view)]
    return {fault for fault in (cause, *often) if fault}


def _fault(name: str, fault: State | Reason, severity: Status, fact: str = "", **measured: float) -> Finding:
    matter, fix = ADVICE[fault]
    return Finding(name, severity, matter.lower() + (f": {fact}" if fact else ""), fix, measured)


def _frame_rate(seen: Inspection, faults: set[State | Reason], severity: Status) -> Iterator[Finding]:
    if Reason.FROZEN in faults:
        yield _fault("frame_rate", Reason.FROZEN, severity, fps=0.0)
        return
    if Reason.TIMING in faults:
        yield _fault("frame_rate", Reason.TIMING, severity)
        return
    slow = [second for second in seen.seconds if second.reading.reason is Reason.LOW_FRAME_RATE]
    if rates := [second.fps for second in (slow if Reason.LOW_FRAME_RATE in faults else seen.seconds) if second.fps]:
        fps = round(median(rates[len(rates) // 2 :]), 1)  # padding behind a codec takes some seconds to show
        status = Status.OK if fps >= _GOOD_FPS else severity if fps < MIN_FPS else Status.ADVICE
        fix = None if status is Status.OK else ADVICE[Reason.LOW_FRAME_RATE].fix
        yield Finding("frame_rate", status, f"{fps} new frames a second", fix, {"fps": fps})


def _picture(
    seen: Inspection, cause: State | Reason | None, faults: set[State | Reason], severity: Status
) -> Iterator[Finding]:
    def finding(name: str, reason: Reason, fact: str = "", **measured: float) -> Finding:
        if reason in faults:
            return _fault(name, reason, severity, fact, **measured)
        return Finding(name, Status.OK, fact or "none that matters", None, measured)

    scenes = [second.face.details for second in seen.seconds if second.face and second.face.details]
    if not scenes:
        yield from _without_face(seen)
        yield from (finding(name, reason) for name, reason in _RHYTHMS.items() if reason in faults)
        return
    width_px = round(median(scene.face_px for scene in scenes))
    level = round(median(scene.brightness for scene in scenes))
    clipped = round(100 * median(scene.clipped for scene in scenes))
    if State.NO_FACE in faults:
        fact = f"in view in only {len(scenes)} of {len(seen.seconds)} seconds"
        yield Finding("face", severity, fact, _why_no_face(seen).fix, {"width_px": width_px})
    else:
        yield finding("face", Reason.SMALL_FACE, f"{width_px} pixels wide", width_px=width_px)
    yield finding("light", Reason.LOW_LIGHT, f"skin at level {level} of 255", level_of_255=level)
    yield finding("clipping", Reason.OVEREXPOSED, f"{clipped} % of the face is burnt out", clipped_percent=clipped)
    if cause not in _TOO_FEW_FRAMES:  # a rhythm cannot be judged without frames
        yield from (finding(name, reason) for name, reason in _RHYTHMS.items())


def _why_no_face(seen: Inspection) -> Advice:
    """Return what the live page says for the last reading without a face."""
    last = next(second for second in reversed(seen.seconds) if second.reading.state is State.NO_FACE)
    reading = last.reading
    zone = seen.snapshot.zones.get(reading.zone, Zone()) if seen.snapshot else Zone()
    return advice_for(reading.state, reading.reason, zoned=zone != Zone(), hidden=last.face_hidden)


def _without_face(seen: Inspection) -> Iterator[Finding]:
    reasons = [second.reading.reason for second in seen.seconds if second.reading.state is State.NO_FACE]
    if seen.snapshot is None or not reasons:
        return
    (matter, fix), level = _why_no_face(seen), round(float(seen.snapshot.image.mean()))
    yield Finding("face", Status.PROBLEM, matter.lower(), fix)
    fact, measured = f"picture at level {level} of 255", {"level_of_255": float(level)}
    if reasons[-1] is Reason.LOW_LIGHT:
        yield Finding("light", Status.PROBLEM, f"{matter.lower()}: {fact}", fix, measured)
    else:
        yield Finding("light", Status.OK, fact, None, measured)


def _pulse(seen: Inspection, rates: list[float], cause: State | Reason | None) -> Finding:
    count = len(seen.seconds)
    if rates:
        bpm = round(median(rates), 1)
        message = f"{bpm} bpm, trusted in {len(rates)} of {count} seconds"
        return Finding("pulse", Status.OK, message, None, {"bpm": bpm, "trusted_s": len(rates)})
    if cause is None or count < WARM_UP_S:
        return Finding("pulse", Status.ADVICE, f"{count} s is too short to find a pulse", "Watch for longer.")
    matter, fix = _why_no_face(seen) if cause is State.NO_FACE else ADVICE[cause]
    if cause is Reason.WEAK_PULSE and any(second.face and second.face.details for second in seen.seconds):
        fix = _FIX_IN_A_GOOD_PICTURE  # had the face been dark or small, that would be the cause
    message = f"no rate in {count} s: {matter.lower()}"
    _, *others = ranked_causes([second.reading for second in seen.seconds]).items()
    message += "".join(f"; for {seconds} s, {ADVICE[other].matter.lower()}" for other, seconds in others)
    return Finding("pulse", Status.PROBLEM, message, fix)
