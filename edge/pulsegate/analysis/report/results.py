"""The opening of a folder's report: how many visits got a result, how soon, and how right it was."""

from collections.abc import Iterator

from pulsegate.analysis.reference.resampling import Statistic
from pulsegate.analysis.report.charts import bland_altman_chart
from pulsegate.analysis.report.markup import NONE, Html, element, facts, figure, note
from pulsegate.analysis.results.study import Score, Study

_ROWS = {
    "with_rate_share": ("Share with a result", ".0%", ""),
    "median_wait_s": ("Median wait", ".1f", "s"),
    "mae_bpm": ("MAE", ".2f", "bpm"),
    "rmse_bpm": ("RMSE", ".2f", "bpm"),
    "mape_percent": ("MAPE", ".2f", "%"),
    "wrong_share": ("Wrong results", ".1%", ""),
}
_FEW_PEOPLE = 10
_MAX_SINGLE_FOLDERS = 8  # more folders than this with one recording each are people, and not conditions
_RISK = 0.05


def results_part(study: Study) -> Iterator[Html]:
    """Yield the score of all recordings, and then that of each subfolder."""
    yield element("h2", "Results of the visits")
    yield from _score(study.whole)
    yield note(
        "A result is the one rate that a visit publishes for a spot check. It is compared with the reference's median "
        "over the same seconds, and is wrong if it is off by over 5 bpm and 10 %. In brackets are 95 % intervals from "
        f"resampling people; with under {_FEW_PEOPLE} people they are too narrow. Files of one name are one person's."
    )
    for name, score in study.subfolders.items():
        if score.recordings > 1 or len(study.subfolders) <= _MAX_SINGLE_FOLDERS:
            yield element("h3", f"In {name}")
            yield from _score(score)


def _score(score: Score) -> Iterator[Html]:
    compared = len(score.agreement.true)
    rows = [
        ("People", f"{score.people}, in {score.recordings} recordings"),
        ("Visits with a result", f"{score.with_rate} of {score.visits}; {compared} have a reference"),
        *((name, _cell(score.statistics[key], spec, unit)) for key, (name, spec, unit) in _ROWS.items()),
    ]
    yield element("div", facts(rows), Html(bland_altman_chart(score.agreement)), class_="beside")
    if score.statistics["wrong_share"].value == 0:  # resampling cannot draw an error that never came
        most = 1 - _RISK ** (1 / compared)
        yield note(f"None was wrong. With {compared} compared, the true share may still be up to {most:.0%}.")
    if score.fitted:
        text = f"References that were fitted in time to the rates: {score.fitted}. That flatters the errors a little."
        yield element("p", text, class_="warning")


def _cell(statistic: Statistic, spec: str, unit: str) -> str:
    if statistic.value is None:
        return NONE
    ends = f" ({' to '.join(format(end, spec) for end in statistic.interval)})" if statistic.interval else ""
    return figure(statistic.value, spec, unit) + ends
