"""`pulsegate-convert calibrate`: fit a model set's confidence and threshold to recordings, or check them."""

import argparse
import math
from dataclasses import astuple, replace
from pathlib import Path

from pulsegate.cli.shell import positive
from pulsegate.errors import InputError
from pulsegate_convert.cli.options import add_people


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("models", metavar="NAME|DIR", help="a quantized model set")
    parser.add_argument("data", type=Path, nargs="+", metavar="DIR", help="traces with a reference, UBFC-rPPG or PURE")
    add_people(parser)
    text = "percent of published rates that may be wrong on these people (default: 0.5, for a margin under 1)"
    parser.add_argument("--max-wrong", type=positive, default=0.5, metavar="PERCENT", help=text)
    parser.add_argument("--check", action="store_true", help="change nothing; use it on people who were not fitted")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the calibration as .png or .svg")
    parser.set_defaults(command=_calibrate)


def _calibrate(arguments: argparse.Namespace) -> int:
    if arguments.plot and (arguments.plot.suffix not in {".png", ".svg"} or not arguments.plot.parent.is_dir()):
        raise InputError(f"{arguments.plot}: cannot draw there; name a .png or .svg file in a folder that exists")

    from pulsegate.inference.model_set import find_model_set, load_model_set
    from pulsegate.vitals.gate import ConfidenceMap
    from pulsegate_convert.calibration.fit import Fit, fit, out_of_fold
    from pulsegate_convert.calibration.noise_floor import noise_floor
    from pulsegate_convert.calibration.report import Report
    from pulsegate_convert.calibration.trials import Trials
    from pulsegate_convert.datasets.folders import read_recordings
    from pulsegate_convert.store import commit

    models = load_model_set(arguments.models)
    manifest, trials = models.manifest, Trials.run(models, read_recordings(arguments.data, arguments.people))
    if arguments.check:
        report = Report(trials, *Fit(ConfidenceMap(*manifest.confidence_map), manifest.threshold).apply(trials.logit))
    else:
        fit(trials, max_wrong=1, floor=-math.inf)  # refuses too few estimates before the slow part
        rule = {"max_wrong": arguments.max_wrong / 100, "floor": noise_floor(models)}
        fitted, report = fit(trials, **rule), Report(trials, *out_of_fold(trials, **rule))
        note = {
            "fitted": "threshold and confidence_map only",
            "people": sorted(set(trials.person.tolist())),
            "max_wrong_percent": arguments.max_wrong,
        }
        manifest = replace(manifest, confidence_map=list(astuple(fitted.confidence)), threshold=fitted.threshold)
        provenance = manifest.provenance | {"calibration": note}
        commit(find_model_set(arguments.models), replace(manifest, provenance=provenance))
        print(f"The threshold is {fitted.threshold}. Each person is scored below by a fit made without them.\n")
    print(report.tables())
    if arguments.plot:
        report.plot(arguments.plot)
    return 0
