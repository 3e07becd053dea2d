"""The report's charts."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from pulsegate.analysis.findings import Findings
from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.analysis.report.plot import Plot
from pulsegate.core.arrays import Floats
from pulsegate.outputs.daily.days import DayDocument

WAVEFORM_S = 300.0  # the most that is drawn; a browser is slow with more, and `waveform.csv` has it all
_WIDTH_PX = 852
_WAVEFORM_PX_PER_S = 40
_MAX_DATES = 8  # on an axis; a narrow screen shows every other one


def rate_chart(findings: Findings) -> str:
    """Draw the rate over time with each of its gaps named, and under it the reliable stretches."""
    rates = np.concatenate([findings.bpm, findings.true_bpm])
    y = _padded(rates[np.isfinite(rates)], 6) if np.isfinite(rates).any() else (40, 200)
    plot = Plot((0, findings.readings[-1].t), y, width_px=_WIDTH_PX, height_px=202)
    for gap in findings.gaps:
        plot.band(gap.start_s, gap.end_s, "gap", reason_text(gap.reason))
    for span in findings.stretches:
        plot.strip(span.start_s, span.end_s, "unreliable" if span.reason else "reliable", reason_text(span.reason))
    plot.line(findings.seconds, findings.true_bpm, "true")
    plot.line(findings.seconds, findings.bpm, "measured")
    _mark_visits(plot, findings)
    return plot.svg("Heart rate over time", "time (s)", "rate (bpm)")


def breathing_chart(findings: Findings) -> str:
    """Draw the breathing rate over time. There must be one."""
    rates = findings.breaths_per_min
    plot = Plot((0, findings.readings[-1].t), _padded(rates[np.isfinite(rates)], 3), width_px=_WIDTH_PX, height_px=122)
    plot.line(findings.seconds, rates, "measured")
    _mark_visits(plot, findings)
    return plot.svg("Breathing rate over time", "time (s)", "breaths a minute")


def trend_chart(days: Sequence[DayDocument], unit: str, title: str, y_label: str) -> str:
    """Draw one zone's resting rate and baseline in `bpm` or `breaths_per_min`, or nothing if no day has that rate."""
    ordinals = np.array([date.fromisoformat(day.date).toordinal() for day in days])
    x = np.arange(ordinals[0], ordinals[-1] + 1)
    rates = np.full((2, len(x)), np.nan)  # a day without a recording breaks the lines
    rates[:, ordinals - x[0]] = [[getattr(day, f"{kind}_{unit}") for day in days] for kind in ("resting", "baseline")]
    if not (known := np.isfinite(rates[0])).any():
        return ""
    y = _padded(rates[np.isfinite(rates)], 2)
    plot = Plot((x[0] - 0.5, x[-1] + 0.5), y, width_px=_WIDTH_PX, height_px=162 if unit == "bpm" else 112)
    plot.line(ordinals, rates[1, ordinals - x[0]], "true")
    plot.line(x, rates[0], "measured")
    plot.dots(x[known], rates[0, known], "day")
    dates = map(date.fromordinal, x[:: math.ceil(len(x) / _MAX_DATES)].tolist())
    ticks = {float(each.toordinal()): f"{each.day} {each:%b}" for each in dates}
    return plot.svg(title, f"{days[0].date} to {days[-1].date}", y_label, ticks)


def reason_text(reason: str | None) -> str:
    """Return a stretch's reason in words."""
    return (reason or "reliable").replace("_", " ")


def waveform_chart(findings: Findings, start_s: float, end_s: float) -> str:
    """Draw the filtered pulse and its beats. A long stretch is wider than the page."""
    parts = [
        (signal.t_s[shown], signal.waveform[shown], reliable[shown])
        for signal, reliable in zip(findings.signals, findings.reliable, strict=True)
        if (shown := (signal.t_s >= start_s) & (signal.t_s <= end_s)).any()
    ]
    reach = 1.15 * max((float(abs(values).max()) for _, values, _ in parts), default=0) or 1.0
    width_px = max(_WIDTH_PX, round(_WAVEFORM_PX_PER_S * (end_s - start_s)))
    plot = Plot((start_s, end_s), (-reach, reach), width_px=width_px, height_px=122)
    for t_s, values, reliable in parts:
        beside_unreliable = np.convolve(~reliable, np.ones(3))[1:-1] > 0  # so that the two lines meet
        plot.line(t_s, np.where(beside_unreliable, values, np.nan), "rejected")
        plot.line(t_s, np.where(reliable, values, np.nan), "measured")
        beats_s = findings.beats.t_s[(findings.beats.t_s >= t_s[0]) & (findings.beats.t_s <= t_s[-1])]
        plot.dots(beats_s, np.full(len(beats_s), 0.93 * reach), "beat")
    return plot.svg("Filtered pulse waveform", "time (s)", "pulse (relative)")


def bland_altman_chart(agreement: Agreement) -> str:
    """Draw each error against its rate, with the bias and the limits of agreement."""
    if agreement.limits is None or agreement.bias is None:
        return ""
    (low, high), means = agreement.limits, (agreement.measured + agreement.true) / 2
    plot = Plot(_padded(means, 2), _padded(np.append(agreement.errors, [low, high]), 1), width_px=392, height_px=242)
    plot.dots(means, agreement.errors, "pair")
    plot.level(high, "limit", f"+1.96 SD: {high:+.2f}", anchor="end")
    plot.level(agreement.bias, "true", f"bias: {agreement.bias:+.2f}", anchor="start")
    plot.level(low, "limit", f"\u22121.96 SD: {low:+.2f}", anchor="end", below=True)
    return plot.svg("Bland-Altman plot", "mean of camera and reference (bpm)", "camera \u2212 reference (bpm)")


def _mark_visits(plot: Plot, findings: Findings) -> None:
    if len(findings.visits) > 1:
        for visit in findings.visits:
            plot.mark(visit.start_s, visit.start_s + visit.record.figures.duration_s, f"visit {visit.record.number}")


def _padded(values: Floats, least: float) -> tuple[float, float]:
    margin = max(least, 0.12 * float(np.ptp(values)))
    return float(values.min()) - margin, float(values.max()) + margin
