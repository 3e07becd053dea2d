"""An examination as text, as JSON and as a picture."""

from pathlib import Path

import cv2

from pulsegate.doctor.examination import Examination
from pulsegate.doctor.finding import DoctorDocument, Status
from pulsegate.reading import to_json
from pulsegate.vision.overlay import Snapshot


def as_text(examination: Examination) -> str:
    """Return a line for each check, another for each fix, and the conclusion."""
    lines = []
    for finding in examination.findings:
        status = finding.status.upper() if finding.status is Status.PROBLEM else finding.status
        message = f"zone {finding.zone}: {finding.message}" if finding.zone else finding.message
        lines.append(f"{status:<9}{finding.name.replace('_', ' '):<12}{message}")
        if finding.fix:
            lines.append(f"{'':<21}-> {finding.fix}")
    conclusion = "Nothing keeps this site from measuring." if examination.passed else "This site cannot measure yet."
    return "\n".join([*lines, "", conclusion])


def as_json(examination: Examination) -> str:
    """Return one JSON document."""
    return to_json(DoctorDocument(examination.passed, examination.findings), indent=2)


def save_picture(snapshot: Snapshot, path: Path) -> None:
    """Write the marked picture to a new file, in the format that its suffix names."""
    with path.open("xb") as file:
        file.write(cv2.imencode(path.suffix, snapshot.draw())[1].tobytes())
