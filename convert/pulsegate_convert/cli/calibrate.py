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
    text = "percent of published rates that may be wrong on these people (default: 0.6, for a margin under 1)"
    parser.add_argument("--max-wrong", type=positive, default=0.6, metavar="PERCENT", help=text)
    parser.add_argument("--check", action="store_true", help="change nothing; use it on people who were not fitted")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the calibration as .png or .svg")
    parser.set_defaults(command=_calibrate)


def _calibrate(arguments: argparse.Namespace) -> int:
    if arguments.plot and (arguments.plot.suffix not in {".png", ".svg"} or not arguments.plot.parent.is_dir()):
        raise InputError(f"{arguments.plot}: cannot draw there; name a .png or .svg file in a folder that exists")

    from pulsegate.inference.model_set import find_model_set, load_model_set
    from pulsegate_convert.calibration import report
    from pulsegate_convert.calibration.fit import calibrated
    from pulsegate_convert.calibration.trials import Trials
    from pulsegate_convert.datasets.folders import read_recordings
    from pulsegate_convert.store import commit

    models = load_model_set(arguments.models)
    recordings = read_recordings(arguments.data, arguments.people)
    if not arguments.check:
        manifest = calibrated(models, recordings, max_wrong=arguments.max_wrong / 100)
        calibration = {
            "fitted": "threshold and confidence_map only",
            "people": sorted({f"{recording.data_set}/{recording.person}" for recording in recordings}),
            "max_wrong_percent": arguments.max_wrong,
        }
        manifest = replace(manifest, provenance=manifest.provenance | {"calibration": calibration})
        commit(find_model_set(arguments.models), manifest)
        models = replace(models, manifest=manifest)
    trials = Trials.run(models, recordings)
    print(report.tables(trials, models.manifest.threshold))
    if arguments.plot:
        report.plot(trials, models.manifest.threshold, arguments.plot)
    return 0
