"""Prints, as JSON, open-rppg's rate and quality for each second of each video, and its CPU time.

The model is compiled once for all videos, and starts each from its first state. It is causal, so asking afterwards for
the 10 s that end at a second gives what a live user would have had then. The asking is not counted as CPU time.
"""

import importlib
import json
import sys
import time
from typing import Any

_WINDOW_S = 10


def _run(model: Any, video: str) -> dict[str, Any]:
    start_s = time.process_time()
    model.process_video(video)
    cpu_s, seconds = time.process_time() - start_s, []
    for t in range(_WINDOW_S, int(model.now + 0.1) + 1):  # a recording's last frame is just short of its end
        result = model.hr(t - _WINDOW_S, t, return_hrv=False)
        if result and result["hr"] is not None:
            seconds.append({"t": t, "bpm": float(result["hr"]), "quality": float(result["SQI"])})
    return {"cpu_s": cpu_s, "seconds": seconds}


def main() -> None:
    """Run the videos that the command line names."""
    model = importlib.import_module("rppg").Model("FacePhys.rlap")
    start_s, first_state, videos = time.process_time(), model.state, []
    for video in sys.argv[1:]:
        model.state = first_state
        videos.append(_run(model, video))
    print(json.dumps({"start_cpu_s": start_s, "videos": videos}))


if __name__ == "__main__":
    main()
