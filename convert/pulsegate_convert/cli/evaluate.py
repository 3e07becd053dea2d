"""`pulsegate-convert evaluate`: score model sets, filters and gates on recordings that have a reference."""

import argparse
import json
import os
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate_convert.cli.libraries import load_tensorflow
from pulsegate_convert.cli.options import add_people, add_projection
from pulsegate_convert.tables import cells, table

_SHIPPED = ("paper", "default")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("data", type=Path, nargs="+", metavar="DIR", help="recordings with references, in any layout")
    text = f"a model set to score; may be repeated (default: {' and '.join(_SHIPPED)})"
    parser.add_argument("--models", action="append", metavar="NAME|DIR", help=text)
    add_people(parser)
    add_projection(parser)
    text = "score each set's float weights beside its quantized ones, and leave out the other filters"
    parser.add_argument("--float", action="store_true", help=text)
    text = "score the breathing rate in place of the heart rate, against NAME.breaths.csv (default set: default)"
    parser.add_argument("--breathing", action="store_true", help=text)
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the figures here, with each recording's")
    parser.set_defaults(command=_evaluate)


def _evaluate(arguments: argparse.Namespace) -> int:
    if (path := arguments.json) and (path.is_dir() or not os.access(path.parent, os.W_OK)):
        raise InputError(f"{path}: cannot write there; name a file in a folder that exists")
    if arguments.breathing:
        return _evaluate_breathing(arguments)

    from pulsegate.inference.model_set import find_model_set, load_model_set
    from pulsegate_convert.datasets.folders import read_recordings
    from pulsegate_convert.evaluation.comparison import Comparison
    from pulsegate_convert.evaluation.filters import classical_filters
    from pulsegate_convert.evaluation.paper_extras import windowed_filters, with_quality_gate
    from pulsegate_convert.store import MANY_TO_ONE

    sets = {name: (find_model_set(name), load_model_set(name)) for name in arguments.models or _SHIPPED}
    recordings = read_recordings(arguments.data, arguments.people)
    comparison = Comparison(recordings, arguments.projection)
    if arguments.float:
        load_tensorflow()
        from pulsegate_convert.networks.float_network import load_float_set

        for name, (folder, models) in sets.items():
            comparison.add_set(f"{name}, float", load_float_set(folder, models.manifest), as_filter=False)
            comparison.add_set(name, models, as_filter=False)
        print(comparison.readings_table())
    else:
        comparison.add_filters(classical_filters())
        if paper := next((each for each in sets.values() if MANY_TO_ONE in each[1].manifest.extras), None):
            load_tensorflow()
            comparison.add_filters(windowed_filters(*paper))
        for name, (folder, models) in sets.items():
            if cheaper := with_quality_gate(folder, models):
                comparison.add_set(f"{name} + quality", cheaper, as_filter=False)
            comparison.add_set(name, models, as_filter=True)
        print(f"Published readings of {len(recordings)} recordings", comparison.readings_table(), sep="\n\n")
        print("\nEach filter with each gate: MAE in bpm at coverage", comparison.gates_table(), sep="\n\n")
        print("\nWaveforms, with no gate, on 15 s windows every 0.5 s", comparison.waveform_table(), sep="\n\n")
    if arguments.json:
        arguments.json.write_text(json.dumps(comparison.document(), indent=2, allow_nan=False) + "\n")
    return 0


def _evaluate_breathing(arguments: argparse.Namespace) -> int:
    if arguments.float or arguments.projection:
        raise InputError("--float and --projection are for the heart rate; leave them out with --breathing")

    from pulsegate.inference.model_set import load_model_set
    from pulsegate_convert.evaluation.breathing import HEADER, score_breathing

    sets = {name: load_model_set(name) for name in arguments.models or ["default"]}
    if lacking := [name for name, models in sets.items() if not models.manifest.breathing]:
        raise InputError(f"{lacking[0]}: has no breathing network; choose another set, or train one")
    rows = score_breathing(arguments.data, arguments.people, sets)
    print(table(HEADER, map(cells, rows)))
    if arguments.json:
        arguments.json.write_text(json.dumps({"schema": 1, "breathing": rows}, indent=2) + "\n")
    return 0
