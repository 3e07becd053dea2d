"""`pulsegate-convert quantize`: write a model set's networks as 8-bit TFLite."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="a model set, as `train` writes it")
    parser.set_defaults(command=_quantize)


def _quantize(arguments: argparse.Namespace) -> int:
    from pulsegate_convert.quantization.model_set import quantize_set

    quantize_set(arguments.folder)
    return 0
