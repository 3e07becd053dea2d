"""Prints, as JSON, how a live camera fares with slow detection and inference: `python -m benchmarks.slow_board SET`."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import cv2

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.inference.model_set import load_model_set
from pulsegate.inference.runtime import LiteNetwork
from pulsegate.service import daemon, feeds
from pulsegate.service.warm_up import warm_up
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import DEMO_BPM, FPS, Act, DemoSource
from pulsegate.vision.search.detectors import CascadeDetector

SLOWDOWN = 23  # a Pi Zero 2 W against a fast desktop core
_DURATION_S = 25


class Camera:
    """Holds only its newest frame, as picamera2 does, so a slow reader loses the ones between."""

    def __init__(self) -> None:
        self._loop = [frame.image for frame in DemoSource([Act("", 5)], width=640, height=480)]
        self.taken = self.made = 0

    def __iter__(self) -> Iterator[Frame]:
        start_s = time.monotonic()
        while True:
            time.sleep(max(0.0, start_s + self.made / FPS - time.monotonic()))
            newest = max(self.made, int((time.monotonic() - start_s) * FPS))
            self.taken, self.made = self.taken + 1, newest + 1
            yield Frame(start_s + newest / FPS, self._loop[newest % len(self._loop)])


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
    settings, models, camera, stop = MeasureSettings(), load_model_set(sys.argv[1]), Camera(), threading.Event()
    warm_up(settings, models)
    for owner, name in ((CascadeDetector, "propose"), (CascadeDetector, "confirm"), (LiteNetwork, "__call__")):
        setattr(owner, name, _slowed(getattr(owner, name)))
    analyzer = build_analyzer(settings, live=True)
    pipeline = build_pipeline(settings, device="benchmark", models=models, analyzer=analyzer)
    reports = daemon.reports(pipeline, feeds.live(camera, analyzer, stop), stop, _DURATION_S)
    readings = [report.reading for report in reports][11:]
    right = [reading.bpm is not None and abs(reading.bpm - DEMO_BPM) <= 2 for reading in readings]
    print(json.dumps({"lost": 1 - camera.taken / camera.made, "right": sum(right) / len(right)}))


if __name__ == "__main__":
    main()
