import json
import shutil

from tests.support.shared import ROOT


def uncalibrated_set(folder):
    """Return a copy of the default set whose manifest tells of no calibration."""
    shutil.copytree(ROOT / "models" / "default", folder, ignore=shutil.ignore_patterns("*.keras"))
    manifest = json.loads((folder / "manifest.json").read_text())
    del manifest["provenance"]["calibration"]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder
