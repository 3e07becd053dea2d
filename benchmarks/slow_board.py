"""Prints, as JSON, a row on how a live camera fares when detection and inference are slow. It takes a raw clip."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import cv2
import numpy as np

from benchmarks.cases import MEMORY_SIZE
from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.core.yuv import BT601, Yuv, color_matrix
from pulsegate.inference.model_set import load_model_set
from pulsegate.inference.runtime import LiteNetwork
from pulsegate.service import daemon, feeds
from pulsegate.service.warm_up import warm_up
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import DEMO_BPM, FPS
from pulsegate.vision.search.detectors import CascadeDetector

SLOWDOWN = 23  # a Pi Zero 2 W against a fast desktop core
_DURATION_S = 25


class Camera:
    """Holds only its newest frame, as picamera2 does, so a slow reader loses the ones between."""

    def __init__(self, clip: str) -> None:
        width, height = MEMORY_SIZE
        self._pictures = np.memmap(clip, np.uint8, "r").reshape(-1, height * 3 // 2, width)
        self.taken = self.made = 0

    def __iter__(self) -> Iterator[Frame]:
        start_s = time.monotonic()
        while True:
            time.sleep(max(0.0, start_s + self.made / FPS - time.monotonic()))
            newest = max(self.made, int((time.monotonic() - start_s) * FPS))
            self.taken, self.made = self.taken + 1, newest + 1
            rows = np.array(self._pictures[newest])
            yield Frame(start_s + newest / FPS, Yuv.i420(rows, rows.shape[1], color_matrix(BT601, full_range=False)))


def _slowed(method: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(*arguments: Any) -> Any:
        start_s = time.thread_time()
        result = method(*arguments)
        time.sleep((SLOWDOWN - 1) * (time.thread_time() - start_s))
        return result

    return wrapper


def main() -> None:
    """Run the live path, as the daemon does."""
    cv2.setNumThreads(1)
    settings, models, camera, stop = (
        MeasureSettings(),
        load_model_set("default"),
        Camera(sys.argv[1]),
        threading.Event(),
    )
    warm_up(settings, models)
    for owner, name in ((CascadeDetector, "propose"), (CascadeDetector, "confirm"), (LiteNetwork, "__call__")):
        setattr(owner, name, _slowed(getattr(owner, name)))
    analyzer = build_analyzer(settings, live=True)
    pipeline = build_pipeline(settings, device="benchmark", models=models, analyzer=analyzer)
    reports = daemon.reports(pipeline, feeds.live(camera, analyzer, stop), stop, _DURATION_S)
    readings = [report.reading for report in reports][11:]
    right = [reading.bpm is not None and abs(reading.bpm - DEMO_BPM) <= 2 for reading in readings]
    outcome = f"{1 - camera.taken / camera.made:.1%} of frames lost, {sum(right) / len(right):.0%} of seconds right"
    print(json.dumps([f"Live, with detection and inference {SLOWDOWN} times slower", outcome, "", "", "1% lost"]))


if __name__ == "__main__":
    main()
