"""The list of the files that the shipped sets are made from, each with its hash, its licence and its source."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import checksum

DATA_LIST = Path(__file__).with_name("data.toml")
_NAMED_FILES = 3  # in a message, of each data set


@dataclass(frozen=True)
class DataSet:
    """One entry of the list."""

    folder: str
    use: str
    """`contact`, `stills` or `respiration` to train on, `calibration`, or `test`."""
    source: str
    licence: str
    files: dict[str, str]
    """The SHA-256 of each, by its name."""


def data_sets() -> list[DataSet]:
    """Read the list."""
    return [DataSet(**entry) for entry in tomllib.loads(DATA_LIST.read_text(encoding="utf-8"))["set"]]


def listed_files(root: Path, use: str) -> list[Path]:
    """Return the files that have one use."""
    return [root / each.folder / name for each in data_sets() if each.use == use for name in each.files]


def check_data(root: Path) -> None:
    """Raise an error that names all that is missing under `root`, is another file, or would be read unlisted."""
    faults, sets = [], data_sets()
    listed = {root / each.folder / name for each in sets for name in each.files}
    for each in (each for each in sets if each.use != "test"):
        folder = root / each.folder
        there = {name: sha256 for name, sha256 in each.files.items() if (folder / name).is_file()}
        kinds = {
            "missing": sorted(each.files.keys() - there.keys()),
            "changed": [name for name, sha256 in there.items() if checksum((folder / name).read_bytes()) != sha256],
            "not in the list": sorted(path.name for path in folder.glob("*") if path not in listed),
        }
        for kind, names in kinds.items():
            shown = ", ".join(names[:_NAMED_FILES]) + ", ..." * (len(names) > _NAMED_FILES)
            faults += [f"  {each.folder}: {len(names)} {kind} ({shown}); from {each.source}"] if names else []
    if faults:
        advice = "mend that, or train on generated data alone with --generated (make models GENERATED=1)"
        raise InputError("\n".join([f"{root}: not the data that {DATA_LIST.name} lists; {advice}", *faults]))
