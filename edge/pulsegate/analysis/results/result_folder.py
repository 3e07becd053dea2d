"""The folder that the results are written to."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from pulsegate.analysis.batch import Results
from pulsegate.analysis.inputs import RESULT_NAMES
from pulsegate.analysis.report.page import write_report
from pulsegate.analysis.results import document, spreadsheets
from pulsegate.analysis.results.keys import values
from pulsegate.errors import InputError, PulsegateError
from pulsegate.reading import SCHEMA


class ResultFolder:
    """Checks on construction that the folder is writable, before the analysis spends any time."""

    def __init__(self, path: Path, *, overwrite: bool = False) -> None:
        nearest = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest}: not a folder that can be written to; choose another with --output")
        taken = sorted(name for name in RESULT_NAMES if os.path.lexists(path / name))
        if taken and not overwrite:
            raise InputError(f"{path / taken[0]} already exists; choose another --output, or add --force to replace it")
        self._path = path
        self.report = path / "report.html"

    def would_replace(self, file: Path) -> bool:
        """Return whether a result would be written over `file`."""
        return file.name in RESULT_NAMES and file.parent.resolve() == self._path.resolve()

    def write(self, results: Results) -> None:
        """Write the JSON, the tables and the report."""
        with self._file("analysis.json") as file:
            write_json(results, file)
        # Without a byte-order mark, Excel garbles file names that are not ASCII.
        texts = [findings.name for findings in results.findings] + [failure.message for failure in results.failures]
        references = [findings.reference for findings in results.findings if findings.reference]
        texts += [text for reference in references for text in (reference.file, *reference.warnings)]
        texts += [warning for findings in results.findings for warning in findings.warnings]
        ascii_only = all(map(str.isascii, texts))
        for table in spreadsheets.COLUMNS:
            with self._file(f"{table}.csv", "utf-8" if ascii_only else "utf-8-sig") as file:
                spreadsheets.write_table(table, results, file)
        with self._file(self.report.name) as file:
            write_report(results, file)

    @contextmanager
    def _file(self, name: str, encoding: str = "utf-8") -> Iterator[TextIO]:
        """Write under another name first, so that a full disk leaves no half of a file."""
        draft = self._path / f".{name}.part"
        try:
            self._path.mkdir(parents=True, exist_ok=True)
            try:
                with draft.open("w", encoding=encoding, newline="") as file:
                    yield file
                draft.replace(self._path / name)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise PulsegateError(f"{self._path / name}: {error.strerror}; choose another --output") from error


def write_json(results: Results, file: TextIO) -> None:
    """Write one recording at a time, each on a line, so that only one is ever spelled out in memory."""
    overview = json.dumps({"schema": SCHEMA} | values(document.OVERVIEW, results), allow_nan=False)
    file.write(overview.removesuffix("}") + ', "recordings": [')
    for index, findings in enumerate(results.findings):
        entry = values(document.RECORDING, findings)
        file.write((",\n" if index else "\n") + json.dumps(entry, allow_nan=False))
    file.write("\n]}\n")
