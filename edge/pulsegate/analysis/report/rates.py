"""The heart rate of one recording: its chart, the reason for each gap in it, and the stretches."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pulsegate.analysis.findings import Findings
from pulsegate.analysis.pulse.stretches import Span, spans_of
from pulsegate.analysis.report.charts import rate_chart, reason_text
from pulsegate.analysis.report.markup import Html, element, note, table
from pulsegate.core.advice import ADVICE, ranked_causes
from pulsegate.reading import Reason, State

_MAX_OPEN_ROWS = 8
_NO_REFERENCE = "no_reference"
_EXPLANATIONS = {
    **{str(key): f"{advice.matter}. {advice.fix}" for key, advice in ADVICE.items()},
    State.WARMING_UP: "A rate needs some seconds of pulse before it.",
    State.NO_FACE: "No face was in view, or the trace has no values. Breathing can go on while a face is hidden.",
    _NO_REFERENCE: "The reference was not running, had under 7 s of clear beats, or gave no rate that a heart has.",
}


def rate_part(findings: Findings) -> Iterator[Html]:
    """Yield the chart and the tables that explain it."""
    yield element("h3", "Heart rate")
    yield Html(rate_chart(findings))
    yield note(
        "Each rate is the mean over the reliable beats of the 10 s before it. Where the chart is shaded there was no "
        "rate. The strip along its floor is green where hindsight finds the pulse reliable."
        + (" The dashed line is the reference." if findings.reference else "")
        + (" An upright line begins each visit, which may be another person's." if len(findings.visits) > 1 else "")
    )
    if causes := ranked_causes(findings.readings):
        yield _by_cause(causes)
    if gaps := findings.gaps + _reference_gaps(findings):
        yield _listing("gaps", ("Gap in the chart", "Reason", ""), gaps)
    yield _listing("stretches", ("Stretch", "In hindsight", ""), findings.stretches)


def _reference_gaps(findings: Findings) -> list[Span]:
    true_bpm = findings.reference.bpm if findings.reference else ()
    return [span for span in spans_of(_NO_REFERENCE if np.isnan(bpm) else None for bpm in true_bpm) if span.reason]


def _by_cause(causes: Mapping[State | Reason, int]) -> Html:
    """Rank the causes as `doctor` does. This table stays visible when the list of gaps is collapsed."""
    rows = ((f"{seconds} s", reason_text(cause), _EXPLANATIONS[cause]) for cause, seconds in causes.items())
    return table(("Without a rate", "Reason", ""), rows, class_="spans")


def _listing(name: str, headings: Sequence[str], spans: Sequence[Span]) -> Html:
    rows = ((_times(span), reason_text(span.reason), _EXPLANATIONS.get(span.reason or "", "")) for span in spans)
    listing = table(headings, rows, class_="spans")
    folded = element("details", element("summary", f"All {len(spans)} {name}, with their reasons"), listing)
    return listing if len(spans) <= _MAX_OPEN_ROWS else folded


def _times(span: Span) -> str:
    return f"{span.start_s:.0f} to {span.end_s:.0f} s"
