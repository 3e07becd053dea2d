"""The truth to compare a recording with: from a contact sensor's rates, beats, pulse wave or ECG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pulsegate.analysis.pulse.beats import Beats
from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.analysis.reference.alignment import Recording, better_shift, place
from pulsegate.analysis.reference.sensor import Sensor, read_sensor
from pulsegate.analysis.reference.truth import Truth
from pulsegate.core.arrays import Floats
from pulsegate.core.hints import Hints
from pulsegate.core.text import one_line
from pulsegate.errors import InputError
from pulsegate.tables.signals.kinds import Kind, is_heart_rate

_MIN_COVERAGE = 0.8  # a preferred kind of signal is used if it covers this share of what the fullest one does
_OTHER_EPOCH_S = 365 * 24 * 3600  # a clock this far off has an epoch of its own, as Polar's counts from 2000
_MIN_OVERLAP = 0.5
_MAX_UNCLEAR = 0.2
_MAX_DISAGREEMENT = 0.15  # between a sensor's own rates and the beats of its wave
_MIN_AGREEING = 0.8  # the share of seconds in which two reference files must be within 5 bpm
_READING_FLAGS = "--reference-column, --reference-time-unit and --reference-sample-rate"


@dataclass(frozen=True)
class Request:
    """Which files are the reference, and what the user says of them."""

    paths: Sequence[Path] = ()
    hints: Hints = field(default_factory=lambda: Hints(flag_prefix="--reference-"))
    offset_s: float | None = None


@dataclass(frozen=True)
class Reference:
    """On the recording's time axis."""

    bpm: Floats
    """The true rate for each reading; NaN where it is not known."""
    beats: Beats | None
    """Those during the recording; `None` where the sensor wrote only rates."""
    descriptions: list[str]
    """How each file was read."""
    warnings: list[str]
    file: str = ""
    """The one that `bpm` comes from."""
    errors: Sequence[InputError] = ()
    """Of the files that could not be read."""


def read_reference(request: Request, recording: Recording, bpm: Floats) -> Reference:
    """Return the truth for a recording whose readings are `bpm`. Of two files, one of rates is scored."""
    found, errors = [], []
    for path in request.paths:
        try:
            found.append(_read(path, request, recording, bpm))
        except InputError as error:
            errors.append(error)
    if not found:
        raise InputError(". Also, ".join(map(str, errors)))
    scored, *others = sorted(found, key=lambda reference: reference.beats is not None)
    for other in others:
        scored = _with_second_file(scored, other)
    unread = [f"only {scored.file} is used, because of {one_line(str(error))}" for error in errors]
    return replace(scored, warnings=scored.warnings + unread, errors=errors)


def _with_second_file(scored: Reference, other: Reference) -> Reference:
    """Take the beats from `other` if `scored` has none, and say how far the two files' rates are apart."""
    both = Agreement.of(other.bpm[WARM_UP_S - 1 :], scored.bpm[WARM_UP_S - 1 :])
    use = "gives only the beats for variability" if other.beats and not scored.beats else "is not used"
    descriptions = [f"{scored.descriptions[0]}; the rates are scored against it", f"{other.descriptions[0]}; it {use}"]
    warnings = scored.warnings + other.warnings
    if (share := both.within_5_bpm_share) is not None and share < _MIN_AGREEING:
        warnings.append(
            f"{scored.file} and {other.file} disagree, by {both.mae:.2f} bpm on average and by over 5 bpm in "
            f"{1 - share:.0%} of the seconds; the first is scored, and --reference chooses the other"
        )
    return replace(scored, beats=scored.beats or other.beats, descriptions=descriptions, warnings=warnings)


def _read(path: Path, request: Request, recording: Recording, bpm: Floats) -> Reference:
    sensor = read_sensor(path, request.hints, recording.frames_s)
    if min(sensor.first_s, abs(sensor.first_s - recording.origin_s)) > _OTHER_EPOCH_S:
        sensor = replace(sensor, starts_with_video=True)
    placing = place(sensor, recording, request.offset_s)
    own_s = np.arange(1.0, len(bpm) + 1) - placing.shift_s
    truth = _best_truth(sensor, own_s)
    name, beats = one_line(str(path)), truth.beats
    if beats:
        during = (beats.t_s >= own_s[0] - 1) & (beats.t_s <= own_s[-1])
        beats = Beats(beats.t_s[during] + placing.shift_s, beats.intervals_s[during])
    scored = slice(min(WARM_UP_S, len(bpm)) - 1, None)
    warnings = [*_channel_warnings(sensor, truth, own_s), *_timing_warnings(truth, own_s[scored], bpm[scored], request)]
    description = f"{name}: {truth.channel.description}; {placing.words}"
    return Reference(truth.of_readings(own_s), beats, [description], [f"{name}: {each}" for each in warnings], name)


def _best_truth(sensor: Sensor, own_s: Floats) -> Truth:
    """Prefer beats: they give the same 10 s mean as a reading, while a sensor's own rates lag by an unknown time."""
    truths = [Truth.of(channel) for channel in sensor.channels]
    known = [np.isfinite(truth.bpm(own_s)[WARM_UP_S - 1 :]).sum() for truth in truths]
    best = next(truth for truth, count in zip(truths, known, strict=True) if count >= _MIN_COVERAGE * max(known))
    if not max(known) and len(_unclear_seconds(best, own_s)):
        elsewhere = np.isfinite(best.bpm(np.arange(best.channel.t_s[0], best.channel.t_s[-1]))).any()
        raise InputError(
            f"{sensor.path}: no heart's beat shows during the recording, read as {best.channel.description}; "
            + ("one does at other times, so check --reference-offset" if elsewhere else f"check {_READING_FLAGS}")
        )
    return best


def _unclear_seconds(truth: Truth, own_s: Floats) -> Floats:
    """Return the scored seconds that a wave spans, with the 10 s before them, and yet gives no rate for."""
    t_s, scored_s = truth.channel.t_s, own_s[WARM_UP_S - 1 :]
    spanned = (scored_s >= t_s[0] + WARM_UP_S) & (scored_s <= t_s[-1]) & (truth.channel.kind in (Kind.PULSE, Kind.ECG))
    return np.asarray(scored_s[spanned & np.isnan(truth.bpm(scored_s))])


def _channel_warnings(sensor: Sensor, truth: Truth, own_s: Floats) -> Iterator[str]:
    if (unclear := len(_unclear_seconds(truth, own_s))) > _MAX_UNCLEAR * len(own_s):
        yield f"no steady beat shows in it for {unclear} s of the recording, which are not scored"
    if (rates := sensor.rates) is None:
        return
    if rates is truth.channel:
        during = rates.values[(rates.t_s >= own_s[0]) & (rates.t_s <= own_s[-1])]
        if count := np.sum((during > 0) & ~is_heart_rate(during)):
            yield f"{count} of its rates are ones that no heart has, and are not scored"
        return
    both = Agreement.of(truth.bpm(own_s), Truth.of(rates).bpm(own_s))
    if len(both.true) and abs(np.median(both.measured / both.true) - 1) > _MAX_DISAGREEMENT:
        yield (
            f"its beats give {np.median(both.measured):.0f} bpm, but its own rates {np.median(both.true):.0f}; "
            "check --reference-sample-rate, or score against the rates with --reference-kind rate"
        )


def _timing_warnings(truth: Truth, own_s: Floats, bpm: Floats, request: Request) -> Iterator[str]:
    now = Agreement.of(bpm, truth.bpm(own_s))
    if now.known < _MIN_OVERLAP * len(bpm) and len(bpm) > 1:
        yield (
            f"it hardly overlaps the recording, with a rate for {now.known} of the {len(bpm)} s that can be scored; "
            "if it should have more, check --reference-offset and --reference-time-unit"
        )
    if better := better_shift(truth, own_s, bpm):
        shift_s, then = better
        yield (
            f"it fits better {abs(shift_s)} s {'later' if shift_s > 0 else 'earlier'}, with an error of {then.mae:.2f} "
            f"bpm in place of {now.mae:.2f}; if the clocks differ so, give "
            f"--reference-offset {(request.offset_s or 0) + shift_s:g}"
        )
