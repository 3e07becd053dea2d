"""The errors against a reference, for one recording or for all."""

from pulsegate.analysis.reference.agreement import WARM_UP_S, Agreement
from pulsegate.analysis.report.charts import bland_altman_chart
from pulsegate.analysis.report.markup import NONE, Html, element, facts, figure
from pulsegate.analysis.results import document
from pulsegate.analysis.results.keys import values


def comparison(agreement: Agreement, *more: tuple[str, str]) -> Html:
    """Return the errors of the rate beside their Bland-Altman plot."""
    errors, rates = values(document.RATE_ERRORS, agreement), f"{len(agreement.true)} rates compared"
    limits = f"{figure(errors['lower_limit_bpm'], '+.2f')} to {figure(errors['upper_limit_bpm'], '+.2f', 'bpm')}"
    rows = [
        ("Seconds scored", f"{agreement.known}: those from {WARM_UP_S} s on that the reference knows"),
        ("Coverage", _share(errors["coverage"], f"{agreement.known} seconds scored")),
        ("Rates compared", f"{errors['compared_s']}, of which {agreement.early} came before {WARM_UP_S} s"),
        ("Mean absolute error", figure(errors["mae_bpm"], ".2f", "bpm")),
        ("Within 5 bpm", _share(errors["within_5_bpm_share"], rates)),
        ("Off by 5 bpm and 10%", _share(errors["wrong_share"], rates)),
        ("Correlation (Pearson)", figure(errors["correlation"], ".3f")),
        ("Bias", figure(errors["bias_bpm"], "+.2f", "bpm")),
        ("Limits of agreement", limits),
    ]
    return element("div", facts([*rows, *more]), Html(bland_altman_chart(agreement)), class_="beside")


def _share(share: float | None, whole: str) -> str:
    return NONE if share is None else f"{share:.1%} of the {whole}"
