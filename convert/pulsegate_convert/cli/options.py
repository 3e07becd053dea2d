"""Arguments that several commands share."""

import argparse
from pathlib import Path


def add_contact(parser: argparse.ArgumentParser) -> None:
    """Add `--contact`."""
    text = "finger-pulse records, WFDB or .npz, to drive the simulator (default: generated beats)"
    parser.add_argument("--contact", type=Path, metavar="DIR", help=text)


def add_data(parser: argparse.ArgumentParser, purpose: str) -> None:
    """Add `--data`, which may be repeated."""
    text = f"camera recordings {purpose}: traces with a reference, UBFC-rPPG or PURE; may be repeated"
    parser.add_argument("--data", type=Path, action="append", default=[], metavar="DIR", help=text)


def add_people(parser: argparse.ArgumentParser) -> None:
    """Add `--people`, which may be repeated."""
    text = "use only these people's recordings: a shell pattern such as 'lgi/0[26]'; may be repeated"
    parser.add_argument("--people", action="append", default=[], metavar="SET/PERSON", help=text)


def add_projection(parser: argparse.ArgumentParser) -> None:
    """Add `--projection`."""
    text = "what a single-channel filter sees of colour: pvm, pos, chrom, pbv, g-r or green (default: as on the device)"
    parser.add_argument("--projection", type=_projection, metavar="NAME", help=text)


def _projection(name: str) -> str:
    from pulsegate.dsp.projections import PROJECTIONS

    if name.lower() not in PROJECTIONS:
        raise argparse.ArgumentTypeError(f"{name!r} is not known; choose from {', '.join(PROJECTIONS)}")
    return name.lower()
