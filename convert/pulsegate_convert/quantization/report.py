"""What `quantize` prints before it writes."""

import logging
from collections.abc import Mapping

from pulsegate.analysis.reference.agreement import Agreement
from pulsegate_convert.evaluation import trial
from pulsegate_convert.evaluation.comparison import figures
from pulsegate_convert.quantization.model_set import Converted
from pulsegate_convert.tables import number, percent, table

log = logging.getLogger(__name__)

_HEADER = ("Network", "Mode", "Float, kB", "File, kB", "8-bit weights", "Runtime", "ms a call", "ms a second", "Drift")
_MIN_CLEAN_SHARE = 0.5  # the shipped sets get every second of a clean pulse right


def networks_table(networks: Mapping[str, Converted]) -> str:
    """Return the size, cost and drift of each network in each runtime."""
    rows = []
    for role, each in networks.items():
        sizes = (round(each.float_bytes / 1000), round(len(each.content) / 1000), percent(each.int8_share))
        for check in each.checks:
            costs = (number(check.call_ms), number(check.call_ms * each.calls_per_s))
            rows.append((role, each.mode, *sizes, check.runtime, *costs, percent(check.drift)))
    return table(_HEADER, rows)


def trial_lines(trials: Mapping[str, trial.Trial]) -> str:
    """Return the figures of each set, by its name."""
    lines = [f"Through the device's pipeline, on {trial.PEOPLE} simulated people of {trial.SECONDS} s each:"]
    for name, each in trials.items():
        coverage, mae, wrong = figures(each.people)
        clean = figures(each.clean)[0]
        lines.append(f"  {name}: coverage {coverage}, MAE {mae} bpm, wrong {wrong}; on a clean pulse, coverage {clean}")
    return "\n".join(lines)


def warn_if_useless(clean: Agreement) -> None:
    """Log a warning if the new set fails on a noise-free pulse."""
    right = (clean.coverage or 0) * (1 - (clean.wrong_share or 0))
    if right < _MIN_CLEAN_SHARE:
        fault = f"the right rate for only {right:.0%} of the time on" if clean.coverage else "no rate for"
        advice = "check that its networks were trained, and on signals like the set's, of a size near 1"
        log.warning("warning: the new set gives %s a clean pulse; %s", fault, advice)
