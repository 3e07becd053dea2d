"""Opens a file as a table, by what is in it and not by its name."""

from pathlib import Path

from pulsegate.core.files import read_head
from pulsegate.core.text import encoding_of, is_text
from pulsegate.errors import InputError
from pulsegate.tables.layouts.delimited import delimited_table
from pulsegate.tables.layouts.known import with_known_names
from pulsegate.tables.layouts.nested import is_nested, nested_table
from pulsegate.tables.layouts.polar import HRM_START, hrm_table
from pulsegate.tables.layouts.reshaping import unpacked, with_one_signal
from pulsegate.tables.layouts.sideways import sideways_table
from pulsegate.tables.table import Table

_NOT_READ = (  # by a mark in the first bytes, and where it stands
    (b"PK\x03\x04", 0, "a workbook or an archive, not text; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", 0, "a workbook, not text; save the sheet as CSV"),
    (b"\x1f\x8b", 0, "a gzip archive, not text; unpack it"),
    (b".FIT", 8, "a FIT file, not text; export the activity as TCX, GPX or CSV"),
    (b"\x89HDF", 0, "an HDF5 file, not text; save its pulse and times as CSV"),
    (b"MATLAB 5", 0, "a MATLAB file, not text; save its pulse and times as CSV"),
)


def open_table(path: Path) -> Table:
    """Return the table in a file."""
    head = read_head(path)
    for mark, offset, problem in _NOT_READ:
        if head.startswith(mark, offset):
            raise InputError(f"{path}: {problem}")
    if not is_text(head):
        raise InputError(f"{path}: not text, so not a table; give a CSV file, or a video under its own name")
    encoding = encoding_of(head)
    start = head.decode(encoding, errors="replace")
    if start.lstrip().startswith(HRM_START):
        return hrm_table(path, encoding)
    if is_nested(start):
        return with_one_signal(nested_table(path, encoding))
    sideways = sideways_table(path, encoding)
    return sideways or unpacked(with_one_signal(with_known_names(delimited_table(path, encoding))))
