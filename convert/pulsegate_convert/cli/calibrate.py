"""`pulsegate-convert calibrate`: fit a model set's confidence and threshold to recordings, or check them."""

import argparse
from dataclasses import replace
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

    from pulsegate.inference.manifest import Manifest
    from pulsegate.inference.model_set import SHIPPED, find_model_set, load_model_set
    from pulsegate.vitals.gate import ConfidenceMap
    from pulsegate_convert.calibration.fit import MIN_OF_EACH, Fit, calibrated, can_fit, out_of_fold
    from pulsegate_convert.calibration.noise import noise_trials
    from pulsegate_convert.calibration.report import Report
    from pulsegate_convert.calibration.trials import Trials
    from pulsegate_convert.datasets.folders import read_recordings
    from pulsegate_convert.store import commit, stage_copy

    models = load_model_set(arguments.models)
    manifest, trials = models.manifest, Trials.run(models, read_recordings(arguments.data, arguments.people))
    own = Fit(ConfidenceMap(*manifest.confidence_map), manifest.threshold)
    report = Report(trials, *own.apply(trials.logit))
    if not (arguments.check or can_fit(trials)):
        print(f"A fit needs {MIN_OF_EACH} right and {MIN_OF_EACH} wrong estimates without any one person, and these")
        print(f"recordings have fewer. The set keeps its numbers, with a threshold of {own.threshold}, and scores:\n")
    elif not arguments.check:
        noise, max_wrong = noise_trials(models), arguments.max_wrong / 100
        manifest = calibrated(manifest, trials, noise, max_wrong=max_wrong)
        report = Report(trials, *out_of_fold(trials, max_wrong=max_wrong, noise=noise.logit))
        note = {"fitted": "the thresholds and maps only", "max_wrong_percent": arguments.max_wrong}
        note["people"] = sorted(set(trials.person.tolist()))
        folder = find_model_set(arguments.models)
        if not (manifest.posterior or manifest.is_legacy):  # the new numbers hold only for the posterior that it used
            posterior = Manifest.read(SHIPPED / "default").entries["posterior"]
            manifest = replace(manifest, posterior=stage_copy(SHIPPED / "default", folder, "posterior", posterior))
        commit(folder, replace(manifest, provenance=manifest.provenance | {"calibration": note}))
        print(f"The threshold is {manifest.threshold}. Each person is scored below by a fit made without them.\n")
    print(report.tables())
    if arguments.plot:
        report.plot(arguments.plot)
    return 0
