"""The truth to compare a recording with: from a contact sensor's rates, beats, pulse wave or ECG."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pulsegate.analysis.pulse.beats import Beats
from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.analysis.reference.alignment import Placing, Recording, place
from pulsegate.analysis.reference.sensor import Sensor, read_sensor
from pulsegate.analysis.reference.time_shift import MAX_SHIFT_S, Shift, best_shift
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
_MAX_WRONG, _MIN_COMPARED = 0.3, 3  # the gate lets through about 1 % of wrong rates
_MAX_SHIFTED_ERROR_BPM = 5.0  # a shift that leaves more does not explain the disagreement
_READING_FLAGS = "--reference-column, --reference-time-unit and --reference-sample-rate"


@dataclass(frozen=True)
class Request:
    """Which files are the reference, and what the user says of them."""

    paths: Sequence[Path] = ()
    hints: Hints = field(default_factory=lambda: Hints(flag_prefix="--reference-"))
    offset_s: float | None = None
    align: bool = False
    """Whether to move it to where it fits the rates, if one place is clearly best."""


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
    fitted_shift_s: int | None = None
    """How much later it was moved to fit the rates."""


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
    fit = _fit(sensor, request, recording, bpm) if request.align else None
    placing = place(sensor, recording, request.offset_s, slack_s=MAX_SHIFT_S if fit else 0)
    if fit:
        placing = Placing(placing.shift_s + fit.later_s, f"{placing.words}, then fitted to the rates: {_moved(fit)}")
    own_s = np.arange(1.0, len(bpm) + 1) - placing.shift_s
    truth = _best_truth(sensor, own_s)
    name, beats = one_line(str(path)), truth.beats
    if beats:
        during = (beats.t_s >= own_s[0] - 1) & (beats.t_s <= own_s[-1])
        beats = Beats(beats.t_s[during] + placing.shift_s, beats.intervals_s[during])
    fitted_s = fit.later_s if fit else None
    offset_s = (request.offset_s or 0) + (fitted_s or 0)
    warnings = [*_channel_warnings(sensor, truth, own_s), *_mismatch_warnings(truth, own_s, bpm, offset_s)]
    description = f"{name}: {truth.channel.description}; {placing.words}"
    description += "; not fitted, because no shift is clearly better" * (request.align and not fit)
    warnings = [f"{name}: {warning}" for warning in warnings]
    return Reference(truth.of_readings(own_s), beats, [description], warnings, name, (), fitted_s)


def _fit(sensor: Sensor, request: Request, recording: Recording, bpm: Floats) -> Shift | None:
    """Return the shift that is clearly best, even if the sensor's clock puts it outside the recording."""
    own_s = np.arange(1.0, len(bpm) + 1) - place(sensor, recording, request.offset_s, slack_s=MAX_SHIFT_S).shift_s
    truth = _fullest_truth(sensor, np.arange(own_s[0] - MAX_SHIFT_S, own_s[-1] + MAX_SHIFT_S))
    shift = best_shift(truth, _scored(own_s), _scored(bpm))
    return shift if shift and shift.is_clear else None


def _scored(each_second: Floats) -> Floats:
    return each_second[min(WARM_UP_S, len(each_second)) - 1 :]


def _moved(shift: Shift) -> str:
    before = f" in place of {shift.unshifted_mae:.2f}" if math.isfinite(shift.unshifted_mae) else ""
    direction = "later" if shift.later_s > 0 else "earlier"
    return f"{abs(shift.later_s)} s {direction}, with an error of {shift.mae:.2f} bpm{before}"


def _fullest_truth(sensor: Sensor, own_s: Floats) -> Truth:
    """Prefer beats: they give the same 10 s mean as a reading, while a sensor's own rates lag by an unknown time."""
    truths = [Truth.of(channel) for channel in sensor.channels]
    known = [np.isfinite(truth.bpm(own_s)[WARM_UP_S - 1 :]).sum() for truth in truths]
    return next(truth for truth, count in zip(truths, known, strict=True) if count >= _MIN_COVERAGE * max(known))


def _best_truth(sensor: Sensor, own_s: Floats) -> Truth:
    best = _fullest_truth(sensor, own_s)
    if np.isnan(best.bpm(own_s)[WARM_UP_S - 1 :]).all() and len(_unclear_seconds(best, own_s)):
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


def _mismatch_warnings(truth: Truth, own_s: Floats, bpm: Floats, offset_s: float) -> Iterator[str]:
    compared = Agreement.of(bpm, truth.of_readings(own_s))
    own_s, bpm = _scored(own_s), _scored(bpm)
    if (known := np.isfinite(truth.bpm(own_s)).sum()) < _MIN_OVERLAP * len(bpm) and len(bpm) > 1:
        overlap = f"it hardly overlaps the recording, with a rate for {known} of the {len(bpm)} s that can be scored"
        t_s = truth.channel.t_s
        outside_s = max(own_s[0] - WARM_UP_S - t_s[0], t_s[-1] - own_s[-1])  # else no shift could add a second
        advice = "; if it should have more, check --reference-offset and --reference-time-unit"
        yield overlap + advice if outside_s > 1 else overlap
    shift = best_shift(truth, own_s, bpm)
    if shift and shift.is_likely and shift.mae < _MAX_SHIFTED_ERROR_BPM:
        flags = f"{'--align, or ' * shift.is_clear}--reference-offset {offset_s + shift.later_s:g}"
        yield f"it fits better {_moved(shift)}; if the clocks differ so, give {flags}"
    elif len(compared.true) >= _MIN_COMPARED and (share := compared.wrong_share or 0) > _MAX_WRONG:
        yield (
            f"it disagrees with {share:.0%} of the rates, with a median of {np.median(compared.true):.0f} bpm against "
            f"the camera's {np.median(compared.measured):.0f}; check that it is of this person and time, and read right"
        )
