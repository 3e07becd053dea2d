"""One recording's section of the report."""

from collections.abc import Iterator

from pulsegate.analysis.findings import Findings
from pulsegate.analysis.report.charts import WAVEFORM_S, breathing_chart, waveform_chart
from pulsegate.analysis.report.comparison import comparison
from pulsegate.analysis.report.markup import Html, element, facts, figure, note, table
from pulsegate.analysis.report.rates import rate_part
from pulsegate.analysis.results import document
from pulsegate.analysis.results.keys import Values, values

_INDICES = {
    "perfusion_percent": ("Perfusion", ".2f", "%"),
    "skewness": ("Skewness", ".2f", ""),
    "kurtosis": ("Kurtosis", ".2f", ""),
    "snr_db": ("Signal to noise", ".1f", "dB"),
    "template_match": ("Template match", ".2f", ""),
    "stdt_ms": ("Interval change (STDT)", ".0f", "ms"),
}
_VISIT_COLUMNS = {
    "visit": ("Visit", "d", ""),
    "start_s": ("From", ".0f", "s"),
    "duration_s": ("Length", "d", "s"),
    "coverage": ("With a rate", ".0%", ""),
    "bpm_median": ("Median rate", ".1f", "bpm"),
    "result_bpm": ("Result", ".1f", "bpm"),
    "breaths_per_min_median": ("Breaths a minute", ".1f", ""),
    "rmssd_ms": ("RMSSD", ".0f", "ms"),
    "sdnn_ms": ("SDNN", ".0f", "ms"),
}


def section(findings: Findings, anchor: str) -> Html:
    """Return the section."""
    summary = values(document.SUMMARY, findings)
    parts = [*_reading(findings), *rate_part(findings), *_visits(findings)]
    if findings.reference:
        errors = comparison(findings.agreement, ("Reference", findings.reference.file))
        parts += [element("h3", "Against the reference"), errors]
    parts += [*_best(findings, summary["best"]), *_waveform(findings), *_variability(summary)]
    if summary["breaths_per_min_median"]:
        parts += _breathing(findings, summary)
    return element("section", element("h2", findings.title), *parts, id=anchor)


def _reading(findings: Findings) -> Iterator[Html]:
    yield note(f"Read as: {findings.description}.")
    yield from (element("p", f"Warning: {line}.", class_="warning") for line in findings.warnings)
    if reference := findings.reference:
        yield from (note(f"Reference {line}.") for line in reference.descriptions)
        yield from (element("p", f"Warning: {line}.", class_="warning") for line in reference.warnings)


def _visits(findings: Findings) -> Iterator[Html]:
    if len(findings.visits) > 1:
        yield element("h3", "Visits")
        visits = document.TABLES["visits"].read(findings)
        rows = ([figure(visit[key], spec, unit) for key, (_, spec, unit) in _VISIT_COLUMNS.items()] for visit in visits)
        yield table([name for name, _, _ in _VISIT_COLUMNS.values()], rows)
        yield note("Each may be another person. The variability further down is that of the visit with the most beats.")


def _breathing(findings: Findings, summary: Values) -> Iterator[Html]:
    pooled = f", over {len(findings.visits)} visits" if len(findings.visits) > 1 else ""
    median, share = summary["breaths_per_min_median"], summary["breathing_coverage"]
    yield element("h3", "Breathing")
    yield element("p", f"Median {median:.1f} breaths a minute{pooled}, with a rate for {share:.0%} of the length.")
    yield Html(breathing_chart(findings))
    yield note("Each rate is the mean of up to 30 s before it. A gap never means that breathing stopped.")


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
