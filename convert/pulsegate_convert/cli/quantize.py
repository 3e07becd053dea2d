"""`pulsegate-convert quantize`: write a model set's networks as TFLite, and check them against the float ones."""

import argparse
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate_convert.cli.libraries import load_tensorflow
from pulsegate_convert.cli.options import add_data
from pulsegate_convert.quantization.modes import DYNAMIC_INT8, INT8, MODES
from pulsegate_convert.tables import number, percent, table

_HEADER = ("Network", "Mode", "Float, kB", "File, kB", "8-bit weights", "Runtime", "ms a call", "Drift")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="a model set, as `train` writes it")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a new set there, and leave the first as it is")
    parser.add_argument("--mode", choices=MODES, default=DYNAMIC_INT8, help=f"default: {DYNAMIC_INT8}")
    parser.add_argument("--segmenter-mode", choices=MODES, help="default: the same as --mode")
    parser.add_argument("--filter", metavar="FILE", help="your Keras model, in place of the set's filter")
    text = "your Keras model, or `quality` for a paper set's quality score, in place of the set's segmenter"
    parser.add_argument("--segmenter", metavar="FILE", help=text)
    add_data(parser, f"to calibrate {INT8} on, in place of simulated ones")
    parser.set_defaults(command=_quantize)


def _quantize(arguments: argparse.Namespace) -> int:
    modes = {"filter": arguments.mode, "segmenter": arguments.segmenter_mode or arguments.mode}
    swaps = {role: swap for role in modes if (swap := getattr(arguments, role))}
    if swaps and not arguments.out:
        raise InputError("another network makes a new set, so that the old weights are not lost; give --out too")
    if arguments.data and INT8 not in modes.values():
        raise InputError(f"--data is for calibration, which only --mode {INT8} needs; leave it out")

    from pulsegate.inference.manifest import Manifest
    from pulsegate_convert.datasets.folders import read_recordings

    Manifest.read(arguments.folder)  # before TensorFlow's slow import
    recordings = read_recordings(arguments.data)
    load_tensorflow()

    from pulsegate_convert.quantization.model_set import COMMAND, quantize_set

    command = " ".join([COMMAND, *_flags(arguments, swaps)])
    converted = quantize_set(
        arguments.folder, out=arguments.out, modes=modes, swaps=swaps, recordings=recordings, command=command
    )
    rows = []
    for each in converted:
        sizes = (round(each.float_bytes / 1000), round(len(each.content) / 1000), percent(each.int8_share))
        rows += [(each.role, each.mode, *sizes, c.runtime, number(c.call_ms), percent(c.drift)) for c in each.checks]
    print(table(_HEADER, rows))
    return 0


def _flags(arguments: argparse.Namespace, swaps: dict[str, str]) -> list[str]:
    """Return the flags for the manifest, with names in place of paths."""
    flags = [f"--mode {arguments.mode}"] if arguments.mode != DYNAMIC_INT8 else []
    flags += [f"--segmenter-mode {arguments.segmenter_mode}"] if arguments.segmenter_mode else []
    flags += [f"--{role} {Path(swap).name}" for role, swap in swaps.items()]
    return flags + [f"--data {folder.resolve().name}" for folder in arguments.data]
