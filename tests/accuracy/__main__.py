"""Scores the shipped sets, and writes the tables of docs/accuracy.md: `python -m tests.accuracy DATA [TABLE...]`.

`make models` ends with it.
"""

import re
import sys
from functools import partial
from pathlib import Path

import cv2

from tests.accuracy import real, rendered, simulated, spot_checks
from tests.support.shared import ROOT

PAGE = ROOT / "docs" / "accuracy.md"


def write(name, text):
    """Replace what stands between the page's two comments of that name."""
    block = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    page, count = block.subn(lambda _: text + "\n", PAGE.read_text(), count=1)
    assert count == 1, f"{PAGE} has no place for {name}"
    PAGE.write_text(page)
    print(text, end="\n\n", flush=True)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    data, renders = Path(sys.argv[1]), ROOT / "build" / "models"
    tables = {
        "real faces": partial(real.faces_table, data),
        "confidence": partial(real.confidence_tables, data, PAGE.parent / "images" / "calibration.png"),
        "dark skin": partial(real.dark_table, data),
        "irregular rhythms": partial(real.irregular_table, data),
        "simulated traces": simulated.traces_table,
        "rendered video": partial(rendered.scenes_table, data, renders),
        "spot checks": partial(spot_checks.results_table, data, renders),
        "sdnn": partial(spot_checks.sdnn_table, data),
    }
    for name in sys.argv[2:] or tables:
        write(name, tables[name]())
