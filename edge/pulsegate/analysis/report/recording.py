"""One recording's section of the report."""

from collections.abc import Iterator

from pulsegate.analysis.findings import Findings
from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.analysis.report.charts import WAVEFORM_S, bland_altman_chart, rate_chart, waveform_chart
from pulsegate.analysis.report.markup import Html, element, facts, figure, note, table
from pulsegate.analysis.results import document
from pulsegate.analysis.results.document import Values

_MAX_OPEN_ROWS = 8
_INDICES = {
    "perfusion_percent": ("Perfusion", ".2f", "%"),
    "skewness": ("Skewness", ".2f", ""),
    "kurtosis": ("Kurtosis", ".2f", ""),
    "snr_db": ("Signal to noise", ".1f", "dB"),
    "template_match": ("Template match", ".2f", ""),
    "stdt_ms": ("Interval change (STDT)", ".0f", "ms"),
}
_ADVICE = {
    "motion": "The head moved.",
    "low_light": "The face needs more light.",
    "overexposed": "The skin is burnt out; lower the exposure.",
    "flicker": "The light itself pulses; change the lamp, or turn off the screen.",
    "small_face": "Move the camera closer.",
    "low_frame_rate": "Fewer than 8 frames a second.",
    "frozen": "The picture did not change.",
    "weak_pulse": "No clear pulse; more light and less compression help.",
    "warming_up": "The signal had only just begun.",
    "no_face": "No face was in view, or the trace has no values.",
    "no_camera": "The camera gave no pictures.",
}


def section(findings: Findings, anchor: str) -> Html:
    """Return the section."""
    summary = document.summary(findings)
    parts = [*_rate(findings), *_best(findings, summary["best"]), *_waveform(findings), *_variability(summary)]
    if findings.reference:
        parts += [element("h3", "Against the reference"), comparison(Agreement.of(findings.bpm, findings.true_bpm))]
    return element("section", element("h2", findings.name), *parts, id=anchor)


def comparison(agreement: Agreement, *more: tuple[str, str]) -> Html:
    """Return the errors of the rate beside their Bland-Altman plot."""
    errors = document.rate_errors(agreement)
    limits = f"{figure(errors['lower_limit_bpm'], '+.1f')} to {figure(errors['upper_limit_bpm'], '+.1f', 'bpm')}"
    rows = [
        ("Seconds scored", f"{errors['scored_s']}, from {WARM_UP_S} s on"),
        ("With a rate", figure(errors["coverage"], ".0%")),
        ("Mean absolute error", figure(errors["mae_bpm"], ".2f", "bpm")),
        ("Off by 5 bpm and 10%", figure(errors["wrong_share"], ".1%")),
        ("Bias", figure(errors["bias_bpm"], "+.2f", "bpm")),
        ("Limits of agreement", limits),
    ]
    return element("div", facts([*rows, *more]), Html(bland_altman_chart(agreement)), class_="beside")


def _rate(findings: Findings) -> Iterator[Html]:
    yield element("h3", "Heart rate")
    yield Html(rate_chart(findings))
    yield note(
        "Each rate is the mean over the trusted beats of the 10 s before it. Shaded stretches are unreliable."
        + (" The dashed line is the reference." if findings.reference else "")
    )
    rows = (
        (
            f"{span.start_s:.0f} to {span.end_s:.0f} s",
            (span.reason or "reliable").replace("_", " "),
            _ADVICE.get(span.reason or "", ""),
        )
        for span in findings.stretches
    )
    listing = table(("Stretch", "Verdict", ""), rows)
    folded = element("details", element("summary", f"All {len(findings.stretches)} stretches"), listing)
    yield listing if len(findings.stretches) <= _MAX_OPEN_ROWS else folded


def _best(findings: Findings, best: Values | None) -> Iterator[Html]:
    yield element("h3", "Best 10 seconds")
    if best is None:
        yield element("p", "No unbroken signal is long enough.")
        return
    verdict = figure(best["bpm"], ".1f", "bpm") if best["reliable"] else "not reliable even here, so no rate is given"
    yield element("p", f"From {best['start_s']:.1f} to {best['end_s']:.1f} s: {verdict}.")
    yield Html(waveform_chart(findings, best["start_s"], best["end_s"]))
    cells = [figure(best[key], spec, unit) for key, (_, spec, unit) in _INDICES.items()]
    yield table([name for name, _, _ in _INDICES.values()], [cells])
    yield note(
        "Dots are beats, and grey is unreliable. The curve is the filter network's output, which can look like a pulse "
        "where there is none; the quality indices are those of the measured signal."
    )


def _waveform(findings: Findings) -> Iterator[Html]:
    if not findings.signals:
        return
    duration_s = findings.readings[-1].t
    start_s = max(0.0, min((findings.best.start_s if findings.best else 0) - WAVEFORM_S / 2, duration_s - WAVEFORM_S))
    title = "Whole waveform" if duration_s <= WAVEFORM_S else f"{WAVEFORM_S:.0f} s of waveform; waveform.csv has it all"
    chart = Html(waveform_chart(findings, start_s, min(duration_s, start_s + WAVEFORM_S)))
    yield element("details", element("summary", title), element("div", chart, class_="scroll"))


def _variability(summary: Values) -> Iterator[Html]:
    found, true = summary["variability"], summary["reference"] or {}
    yield element("h3", "Pulse-rate variability")
    if found["withheld"]:
        yield element("p", f"Withheld: it {found['withheld']}.")
        return
    rows = [
        (
            name.upper(),
            f"{found[f'{name}_ms']:.0f} ms, with a typical error of {found[f'{name}_error_ms']} ms"
            + (f"; the reference has {true[f'{name}_ms']:.0f} ms" if true.get(f"{name}_ms") else ""),
        )
        for name in ("rmssd", "sdnn")
    ]
    yield facts(rows)
    yield note(
        f"From {found['intervals']} reliable intervals over {found['span_s']:.0f} s. "
        f"The typical error is the {found['error_basis']}. It is too large to judge anyone's health by."
    )
