"""The `health` topic: how the device is coping."""

import platform
import time
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version

import cv2
import numba
import numpy as np

from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.schedule import Schedule
from pulsegate.outputs.spool import Spool
from pulsegate.reading import Reading, to_json
from pulsegate.service import machine
from pulsegate.service.model_identity import ModelIdentity
from pulsegate.service.workload import Workload

_INTERVAL_S = 30


@dataclass(frozen=True, kw_only=True)
class HealthDocument:
    """How the device is coping. Rates and extremes are since the last report, and counts since the start."""

    device: str
    location: str | None = None
    time: datetime | None
    uptime_s: float
    frame_rate_hz: float
    dropped_frames: int
    repeated_frames: int
    clock_skew_percent: float | None
    overloaded: bool
    latency_s: float
    cpu_percent: float
    memory_mb: float | None
    temperature_c: float | None
    spooled_summaries: int
    spool_problem: str | None
    camera_problem: str | None
    broker_problem: str | None
    versions: dict[str, str]
    models: ModelIdentity | None


class Health:
    """Reports every 30 readings, and soon after new listeners may have come."""

    def __init__(self, mqtt: MqttOutput, spool: Spool, workload: Workload, location: str | None = None) -> None:
        self._mqtt, self._spool, self._workload, self._location = mqtt, spool, workload, location
        self._schedule: Schedule | None = None
        self.models: ModelIdentity | None = None
        self.latest: HealthDocument | None = None
        self._versions = {
            "pulsegate": version("pulsegate"),
            "python": platform.python_version(),
            "numpy": np.__version__,
            "opencv": cv2.__version__,
            "numba": numba.__version__,
        }

    def publish(self, reading: Reading) -> None:
        """Send a report if one is due at this reading."""
        if self._schedule is None:  # the broker may have been named in the middle of a run
            self._schedule = Schedule(self._mqtt, reading.t - 1 + _INTERVAL_S)
            self._begin(reading.t)
        if self._schedule.is_due(reading.t):
            self.latest = self._report(reading)
            self._mqtt.send("health", to_json(self.latest))
            self._schedule.due_t = reading.t + _INTERVAL_S
            self._begin(reading.t)

    def _begin(self, t: float) -> None:
        self._t, self._clock_s, self._cpu_s = t, time.monotonic(), time.process_time()
        self._frames, self._shed_frames = self._workload.new_frames, self._workload.shed_frames
        self._workload.latency_s = 0.0

    def _report(self, reading: Reading) -> HealthDocument:
        load = self._workload
        return HealthDocument(
            device=reading.device,
            location=self._location,
            time=reading.time,
            uptime_s=reading.t,
            frame_rate_hz=round((load.new_frames - self._frames) / (reading.t - self._t), 1),
            dropped_frames=load.dropped_frames + load.shed_frames,
            repeated_frames=load.repeated_frames,
            clock_skew_percent=None if load.clock_skew is None else round(100 * load.clock_skew, 1),
            overloaded=load.shed_frames > self._shed_frames,
            latency_s=round(load.latency_s, 2),
            cpu_percent=round(100 * (time.process_time() - self._cpu_s) / (time.monotonic() - self._clock_s), 1),
            memory_mb=machine.memory_mb(),
            temperature_c=machine.temperature_c(),
            spooled_summaries=len(self._spool),
            spool_problem=self._spool.problem,
            camera_problem=load.camera_problem,
            broker_problem=self._mqtt.problem,
            versions=self._versions,
            models=self.models,
        )
