"""The results in a line each, for the terminal."""

from pulsegate.analysis.batch import Results
from pulsegate.analysis.findings import Findings
from pulsegate.analysis.results import document
from pulsegate.analysis.results.keys import Values, values
from pulsegate.core.advice import ADVICE


def recording_line(findings: Findings) -> str:
    """Sum up one recording."""
    summary = values(document.SUMMARY, findings)
    rate = f"no rate ({ADVICE[cause].matter.lower()})" if (cause := summary["main_cause"]) else "no rate"
    rate = rate if summary["bpm_median"] is None else f"median {summary['bpm_median']:.1f} bpm"
    rate += f", {breaths:.1f} breaths a minute" if (breaths := summary["breaths_per_min_median"]) else ""
    rated_s, duration_s = sum(reading.bpm is not None for reading in findings.readings), summary["duration_s"]
    shares = f"of {duration_s:.0f} s, {rated_s} with a rate and {summary['reliable_s']:.0f} reliable in hindsight"
    line = f"{findings.title}: {rate}; {shares}"
    line += f"; {len(findings.visits)} visits, which the report shows apart" if len(findings.visits) > 1 else ""
    return f"{line}; {_rate_error(summary['reference'])}" if summary["reference"] else line


def day_lines(results: Results) -> list[str]:
    """Sum up the days, if any has a resting rate."""
    calendar = results.calendar()
    rated = sum(bool(day.resting_bpm or day.resting_breaths_per_min) for day in calendar.days)
    lines = [f"days: {rated} of {len(calendar.days)} have a resting rate", *calendar.warnings]
    return ["; ".join(lines)] if rated else []


def total_lines(results: Results) -> list[str]:
    """Sum up the errors of all recordings that have a reference, if there are several."""
    if sum(findings.reference is not None for findings in results.findings) < 2:
        return []
    overview = values(document.OVERVIEW, results)
    totals, study = overview["reference"], overview["results"]
    scores = [f"{each['folder']}: {_results(each)}" for each in study["subfolders"]] + [f"all: {_results(study)}"]
    return [*scores, f"all: {_rate_error(totals)}"] + [
        f"all: {name.upper()} error {totals[f'{name}_mae_ms']:.1f} ms, bias {totals[f'{name}_bias_ms']:+.1f} ms, "
        f"on {totals[f'{name}_coverage']:.0%} of {totals[f'{name}_recordings']} recordings"
        for name in ("rmssd", "sdnn")
        if totals[f"{name}_mae_ms"] is not None
    ]


def _results(score: Values) -> str:
    line = f"{score['with_rate']} of {score['visits']} visits got a result"
    line += f", after a median of {score['median_wait_s']:g} s" if score["with_rate"] else ""
    if score["compared"]:
        interval = " ({:.2f} to {:.2f})".format(*ends) if (ends := score["intervals"]["mae_bpm"]) else ""
        line += f", off by {score['mae_bpm']:.2f} bpm{interval}; {score['wrong_share']:.0%} wrong"
    return line


def _rate_error(errors: Values) -> str:
    if errors["mae_bpm"] is None:
        return "no rate to compare with the reference"
    coverage = f"{errors['coverage']:.0%} of the {errors['scored_s']} s scored" if errors["scored_s"] else "early rates"
    fitted = f", with the reference fitted by {shift_s:+d} s" if (shift_s := errors.get("fitted_shift_s")) else ""
    return f"error {errors['mae_bpm']:.2f} bpm on {coverage}{fitted}"
