"""`pulsegate-convert study`: repeat the papers' experiments on any data set, and write tables and plots."""

import argparse
import logging
import time
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate_convert.cli.libraries import load_tensorflow
from pulsegate_convert.cli.options import add_contact, add_data, add_people, add_projection

_STUDIES = ("within", "across", "amount", "snr", "segmenter", "inputs", "quality")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    text = (
        "the LSTM filter: within, across, amount, snr; the GRU by person: segmenter; "
        "the GRU on three inputs, by its paper's protocol: inputs; the quality score: quality"
    )
    parser.add_argument("studies", nargs="+", choices=_STUDIES, metavar="STUDY", help=text)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where STUDY.md and STUDY.png go")
    add_data(parser, "to train and score on, in place of simulated ones (segmenter: after them)")
    text = "recordings that across, segmenter and quality score as well, and never train on; may be repeated"
    parser.add_argument("--test", type=Path, action="append", default=[], metavar="DIR", help=text)
    add_people(parser)
    add_contact(parser)
    add_projection(parser)
    text = "training steps of each network (default: 2000; segmenter and quality: 2400; inputs: 1800)"
    parser.add_argument("--steps", type=int, metavar="N", help=text)
    parser.add_argument("--units", type=int, metavar="N", help="size of filter or segmenter (default: as published)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="seed of the splits and the training")
    parser.set_defaults(command=_study)


def _study(arguments: argparse.Namespace) -> int:
    for name, least in (("steps", 1), ("units", 1), ("seed", 0)):
        if (value := getattr(arguments, name)) is not None and value < least:
            raise InputError(f"--{name} must be at least {least}")

    from pulsegate_convert.datasets.contact import read_contact
    from pulsegate_convert.datasets.folders import read_recordings
    from pulsegate_convert.studies.setup import Setup

    setup = Setup(
        data=read_recordings(arguments.data, arguments.people),
        test=read_recordings(arguments.test),
        contact=read_contact(arguments.contact) if arguments.contact else (),
        checkpoints=arguments.out / "checkpoints",
        **{name: getattr(arguments, name) for name in ("projection", "steps", "units", "seed")},
    )
    arguments.out.mkdir(parents=True, exist_ok=True)
    load_tensorflow()
    logging.getLogger("tensorflow").setLevel(logging.ERROR)  # it takes many networks for one that is traced too often

    from pulsegate_convert.studies.filter_protocols import across, amount, snr, within
    from pulsegate_convert.studies.quality import quality
    from pulsegate_convert.studies.segmenter import segmenter
    from pulsegate_convert.studies.segmenter_protocol import inputs

    studies = {study.__name__: study for study in (within, across, amount, snr, segmenter, inputs, quality)}
    origin = "recordings" if setup.data else "simulated recordings"
    for name in dict.fromkeys(arguments.studies):
        start_s = time.process_time()
        findings = studies[name](setup)
        cost = f"Trained on {origin}; took {(time.process_time() - start_s) / 60:.1f} minutes of one core."
        text = f"# {name}\n\n{findings.text}\n\n{cost}\n"
        (arguments.out / f"{name}.md").write_text(text, encoding="utf-8")
        findings.figure.savefig(arguments.out / f"{name}.png", dpi=90)
        print(text, flush=True)
    return 0
