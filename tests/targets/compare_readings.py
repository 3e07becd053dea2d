"""Fails unless two runs of a recording agree within BPM. Usage: compare_readings.py NAME BPM FIRST SECOND."""

import json
import sys
from pathlib import Path

MAX_OTHER_STATES = 0.05  # a confidence that lies on the threshold may fall either way


def main(name, limit_bpm, *paths):
    first, second = ([json.loads(line) for line in Path(path).read_text().splitlines()] for path in paths)
    pairs = list(zip(first, second, strict=True))
    differences = [abs(a["bpm"] - b["bpm"]) for a, b in pairs if a["bpm"] and b["bpm"]]
    if not differences:
        sys.exit(f"{name}: no second has a rate in both runs, so nothing was compared")
    other_states = sum(a["state"] != b["state"] for a, b in pairs)
    print(
        f"{name}: {len(pairs)} readings, {other_states} in another state; "
        f"{len(differences)} rates, at most {max(differences):.1f} bpm apart"
    )
    if max(differences) > float(limit_bpm) or other_states > max(1, MAX_OTHER_STATES * len(pairs)):
        sys.exit(f"{name}: the runs differ")


if __name__ == "__main__":
    main(*sys.argv[1:])
