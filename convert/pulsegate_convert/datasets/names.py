"""Tells a data set's name from the folders that its files lie in."""

import re
from pathlib import Path

_VERSION = re.compile(r"(^|[-_ ])(v\d+(\.\d+)*|\d+(\.\d+)+)$", re.IGNORECASE)
_PERSON_OR_RECORD = re.compile(r"(p|s|subject)?[-_]?\d+s?", re.IGNORECASE)
_COMPOSITES = "Composite faces, DeBruine 2016, doi:10.6084/m9.figshare.4055130.v1 (CC BY 4.0)"
_CREDITS = {  # by the names of PhysioNet's folders and archives
    r"bidmc": "BIDMC PPG and Respiration Dataset, PhysioNet (ODC-By 1.0)",
    r"but[-_ ]?ppg": "Brno University of Technology Smartphone PPG Database, PhysioNet (CC BY 4.0)",
    r"cinc[-_ ]?2015|challenge-2015": "PhysioNet/Computing in Cardiology Challenge 2015 (ODC-By 1.0)",
    r"welltory": "Welltory PPG dataset (CC0)",
}


def data_set_of(folder: Path) -> str:
    """Return the name of `folder` or, if that is only a version, of the one above."""
    return next((each.name for each in (folder, *folder.parents) if _VERSION.sub("", each.name)), folder.name)


def credit_for(record: Path) -> str:
    """Return the credit for a finger-pulse record, which may lie deep in its data set: `NAME/1.0/p00/p000878/`."""
    own = record.parent.resolve()
    folders = [each for each in (own, *own.parents) if not _PERSON_OR_RECORD.fullmatch(each.name)]
    part_of_version = _VERSION.search(folders[0].parent.name)  # such as `training`
    name = _VERSION.sub("", data_set_of(folders[0].parent if part_of_version else folders[0]))
    for each in (folders[0].name, name):
        if known := [credit for pattern, credit in _CREDITS.items() if re.search(pattern, each, re.IGNORECASE)]:
            return known[0]
    return name


def credit_for_portrait(name: str) -> str:
    """Return the credit for a portrait, by the name of its file."""
    return _COMPOSITES if name.startswith("composite_") else "portraits of the user's"
