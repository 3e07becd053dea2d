"""The days of dated recordings: the trend of the resting rates against their baselines, and a table."""

from collections.abc import Iterator, Sequence
from datetime import time

from pulsegate.analysis.days import Calendar
from pulsegate.analysis.report.charts import trend_chart
from pulsegate.analysis.report.markup import Html, element, figure, note, table
from pulsegate.outputs.daily.days import DayDocument

_MAX_OPEN_ROWS = 14
_HEADINGS = ("Date", "Resting bpm", "Baseline", "Breaths a minute", "Baseline", "Calm minutes", "Present")


def trend_part(calendar: Calendar, starts_at: time) -> Iterator[Html]:
    """Yield each zone's charts and table. There must be a day."""
    yield element("h2", "Days")
    for zone in dict.fromkeys(day.zone for day in calendar.days):
        days = [day for day in calendar.days if day.zone == zone]
        if zone:
            yield element("h3", f"Zone {zone}")
        if len(days) > 1:
            yield Html(trend_chart(days, "bpm", "Resting heart rate by day", "resting rate (bpm)"))
            yield Html(trend_chart(days, "breaths_per_min", "Resting breathing rate by day", "breaths a minute"))
        yield _table(days)
    yield note(
        f"A day begins at {starts_at:%H:%M}, local time. The resting heart rate is the 10th percentile of its calm "
        "minutes, and the breathing rate the median of its minutes; each needs 10. A baseline, dashed in the charts, "
        "is the median of the 14 days before, and needs 3. Everybody in a zone counts as one person."
    )
    for warning in calendar.warnings:
        yield element("p", f"Warning: {warning}.", class_="warning")


def _table(days: Sequence[DayDocument]) -> Html:
    listing = table(_HEADINGS, map(_row, days), class_="days")
    folded = element("details", element("summary", f"All {len(days)} days"), listing)
    return listing if len(days) <= _MAX_OPEN_ROWS else folded


def _row(day: DayDocument) -> list[str]:
    rates = day.resting_bpm, day.baseline_bpm, day.resting_breaths_per_min, day.baseline_breaths_per_min
    hours, minutes = divmod(round(day.present_s / 60), 60)
    present = f"{hours} h {minutes} min" if hours else f"{minutes} min"
    return [day.date, *(figure(rate, ".1f") for rate in rates), str(day.resting_minutes), present]
