"""The true rate at any second, from one channel of a sensor."""

import math
from dataclasses import dataclass

import numpy as np

from pulsegate.analysis.pulse.beats import Beats
from pulsegate.analysis.pulse.variability import normal_intervals_s
from pulsegate.analysis.reference.agreement import WARM_UP_S
from pulsegate.analysis.reference.contact_beats import contact_beats, ecg_beats
from pulsegate.analysis.reference.sensor import Channel
from pulsegate.core.arrays import Floats
from pulsegate.tables.signals.kinds import Kind, is_heart_rate

_WINDOW_S = 10.0  # as for a reading
_MIN_COVERED_S = 7.0
_MIN_EARLY_SHARE = 0.5  # of a recording's first seconds; the first and the last beat in them are cut off
_EARLY_REACH_S = 4.0  # a file of 10 s means begins at 10 s, and the camera's first rate can come at 6 s
_REACH_S = (0.5, 5.0)  # a logged rate is valid for half its sampling interval, clipped to this range
_SHORTEST_BEAT_S = 0.24
_LATE_STAMPS = 8  # times the usual mismatch; a phone stamps a strap's beats when they arrive, up to seconds late


@dataclass(frozen=True)
class Truth:
    """Times are the sensor's own."""

    channel: Channel
    beats: Beats | None
    """`None` where the sensor wrote rates."""

    @classmethod
    def of(cls, channel: Channel) -> "Truth":
        """Find the beats in `channel`."""
        finders = {Kind.PULSE: contact_beats, Kind.ECG: ecg_beats, Kind.INTERVALS: _listed_beats}
        return cls(channel, finders[channel.kind](channel.t_s, channel.values) if channel.kind in finders else None)

    def bpm(self, seconds: Floats) -> Floats:
        """Return the rate at each of `seconds`: NaN where it is not known, or is physiologically impossible."""
        return _possible(_mean_rates(self.beats, seconds) if self.beats else _nearest_rates(self.channel, seconds))

    def of_readings(self, seconds: Floats) -> Floats:
        """Return the rate for each reading of a recording. The first ones take as much of the 10 s as there is."""
        bpm, early_s = self.bpm(seconds), seconds[: WARM_UP_S - 1]
        if self.beats:
            elapsed_s = np.minimum(early_s - seconds[0] + 1, _WINDOW_S)
            partial = _mean_rates(self.beats, early_s, _MIN_EARLY_SHARE * elapsed_s)
        else:
            first = is_heart_rate(self.channel.values).argmax()
            ahead_s = self.channel.t_s[first] - early_s
            partial = np.where((ahead_s > 0) & (ahead_s <= _EARLY_REACH_S), self.channel.values[first], np.nan)
        np.copyto(bpm[: len(early_s)], _possible(partial), where=np.isnan(bpm[: len(early_s)]))
        return bpm


def _possible(bpm: Floats) -> Floats:
    return np.where(is_heart_rate(bpm), bpm, np.nan)


def _listed_beats(t_s: Floats, intervals_s: Floats) -> Beats:
    """Where the stamps show that beats were missed, the beat that begins the next interval is put in, after a gap."""
    missed_s = np.diff(t_s) - intervals_s[1:]
    usual_s = float(np.quantile(np.abs(missed_s), 0.4))
    after_gap = np.flatnonzero(missed_s > _SHORTEST_BEAT_S + _LATE_STAMPS * usual_s) + 1
    starts_s = t_s[after_gap] - intervals_s[after_gap]
    plausible_s = np.where(is_heart_rate(60 / intervals_s), intervals_s, np.nan)
    return Beats(np.insert(t_s, after_gap, starts_s), np.insert(plausible_s, after_gap, math.nan))


def _nearest_rates(channel: Channel, seconds: Floats) -> Floats:
    nearest = np.round(np.interp(seconds, channel.t_s, np.arange(len(channel.t_s)))).astype(int)
    reach_s = np.clip(np.median(np.diff(channel.t_s)) / 2, *_REACH_S)
    return np.where(abs(channel.t_s[nearest] - seconds) <= reach_s, channel.values[nearest], np.nan)


def _mean_rates(beats: Beats, seconds: Floats, least_s: Floats | float = _MIN_COVERED_S) -> Floats:
    intervals_s = normal_intervals_s(beats.intervals_s)
    first, last = np.searchsorted(beats.t_s, [seconds - _WINDOW_S, seconds])
    counts = np.concatenate([[0], np.cumsum(np.isfinite(intervals_s))])
    sums_s = np.concatenate([[0], np.nancumsum(intervals_s)])
    covered_s = sums_s[last] - sums_s[first]
    return np.asarray(60 * (counts[last] - counts[first]) / np.where(covered_s >= least_s, covered_s, np.nan))
