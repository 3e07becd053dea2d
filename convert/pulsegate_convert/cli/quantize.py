"""`pulsegate-convert quantize`: write a model set's networks as TFLite, and check them against the float ones."""

import argparse
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME, Manifest
from pulsegate.inference.model_set import load_model_set
from pulsegate.inference.roles import LEGACY_ROLES, OPTIONAL_ROLES
from pulsegate_convert.cli.libraries import load_tensorflow
from pulsegate_convert.cli.options import add_data
from pulsegate_convert.quantization.converter import DEFAULT_MODE, INT8, MODES

_COMMAND = "pulsegate-convert quantize DIR"
_CHECK_SEED, _CALIBRATION_SEED = 1000, 1001


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="a model set, as `train` writes it")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a new set there, and leave the first as it is")
    parser.add_argument("--mode", choices=MODES, default=DEFAULT_MODE, help=f"default: {DEFAULT_MODE}")
    parser.add_argument("--segmenter-mode", choices=MODES, help="default: the same as --mode")
    parser.add_argument("--filter", metavar="FILE", help="your Keras model, in place of the set's filter")
    parser.add_argument("--delay", type=int, metavar="SAMPLES", help="how late your filter is (default: measured)")
    text = "-1 if your filter turns the pulse over (default: measured)"
    parser.add_argument("--sign", type=int, choices=(1, -1), help=text)
    text = "your Keras model, or `quality` for a paper set's quality score, in place of the set's segmenter"
    parser.add_argument("--segmenter", metavar="FILE", help=text)
    text = "convert this optional network alone, such as `breathing`, and keep the others' files"
    parser.add_argument("--only", metavar="ROLE", help=text)
    add_data(parser, f"to calibrate {INT8} on, in place of simulated ones")
    parser.set_defaults(command=_quantize)


def _quantize(arguments: argparse.Namespace) -> int:
    arguments.modes = dict.fromkeys(("filter", "segmenter", "posterior", "breathing"), arguments.mode)
    arguments.modes["segmenter"] = arguments.segmenter_mode or arguments.mode
    arguments.files = {role: file for role in ("filter", "segmenter") if (file := getattr(arguments, role))}
    _refuse_bad_usage(arguments)
    manifest = Manifest.read(arguments.folder)
    if not 0 <= (arguments.delay or 0) <= (most := round(10 * manifest.sample_rate_hz)):
        raise InputError(f"--delay {arguments.delay}: give from 0 to {most} samples")
    if arguments.only in LEGACY_ROLES and manifest.posterior:
        arguments.only = "posterior"
    if arguments.only and arguments.only not in manifest.optional:
        raise InputError(f"{arguments.folder}: has no {arguments.only} network; train one first")
    _convert_and_write(arguments, manifest)
    return 0


def _refuse_bad_usage(arguments: argparse.Namespace) -> None:
    if arguments.only and arguments.only not in OPTIONAL_ROLES:
        raise InputError(f"--only {arguments.only}: choose from {', '.join(OPTIONAL_ROLES)}")
    if arguments.only and (arguments.files or set(arguments.modes.values()) != {DEFAULT_MODE}):
        raise InputError("--only leaves the filter and the segmenter as they are; leave out their modes and files")
    if arguments.files and not arguments.out:
        raise InputError("another network makes a new set, so that the old weights are not lost; give --out too")
    if arguments.out and (arguments.out / MANIFEST_NAME).exists():
        raise InputError(f"{arguments.out}: already holds a model set; give another --out")
    if arguments.data and INT8 not in arguments.modes.values():
        raise InputError(f"--data is for calibration, which only --mode {INT8} needs; leave it out")
    if (arguments.delay, arguments.sign) != (None, None) and not arguments.filter:
        raise InputError("--delay and --sign describe a filter of your own; give --filter too")


def _convert_and_write(arguments: argparse.Namespace, manifest: Manifest) -> None:
    from pulsegate_convert.datasets.folders import read_recordings

    recordings = read_recordings(arguments.data)
    load_tensorflow()  # slow, so it comes after all that can fail without it
    from pulsegate_convert.adaptation.swaps import swapped
    from pulsegate_convert.evaluation.trial import try_out
    from pulsegate_convert.networks.float_network import load_float_set
    from pulsegate_convert.quantization import report
    from pulsegate_convert.quantization.model_set import quantize_set
    from pulsegate_convert.quantization.streams import recorded_stream, simulated_stream

    folder, modes, files = arguments.folder, arguments.modes, arguments.files
    old = models = load_float_set(folder, manifest)
    features, calibration = simulated_stream(manifest, seed=_CHECK_SEED), None
    if recordings:
        calibration = recorded_stream(manifest, recordings)
    elif INT8 in modes.values():
        calibration = simulated_stream(manifest, seed=_CALIBRATION_SEED)
    if files:
        models, lines = swapped(folder, old, files, features, delay_samples=arguments.delay, sign=arguments.sign)
        print(*lines, "", sep="\n", flush=True)
    new = quantize_set(
        folder, models, modes=modes, origins=files, features=features, calibration=calibration, only=arguments.only
    )
    print(report.networks_table(new.networks), end="\n\n", flush=True)
    if arguments.only:
        new.write(arguments.out or folder, commands=manifest.provenance.get("commands", []))
        return
    try:
        name, rival = "old set", load_model_set(folder)
    except InputError:  # not quantized yet, or damaged, which this command mends
        name, rival = "old set, in float", old
    trials = {name: try_out(rival), "new set": try_out(new.models())}
    print(report.trial_lines(trials), flush=True)
    report.warn_if_useless(trials["new set"].clean)
    command = " ".join([_COMMAND, *_flags(arguments)])
    earlier = [each for each in manifest.provenance.get("commands", []) if each not in (_COMMAND, command)]
    new.write(arguments.out or folder, commands=[*earlier, command])


def _flags(arguments: argparse.Namespace) -> list[str]:
    """Return the flags for the manifest, with names in place of paths."""
    flags = [f"--mode {arguments.mode}"] if arguments.mode != DEFAULT_MODE else []
    for name in ("segmenter_mode", "delay", "sign"):
        if (value := getattr(arguments, name)) is not None:
            flags.append(f"--{name.replace('_', '-')} {value}")
    flags += [f"--{role} {Path(file).name}" for role, file in arguments.files.items()]
    return flags + [f"--data {folder.resolve().name}" for folder in arguments.data]
