"""`/metrics` in Prometheus's text format: the device's health and each zone's coverage, and never a person's rate."""

import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from importlib.metadata import version

from pulsegate.preview.server import NOT_FOUND, WRONG_TOKEN, Response, WebServer
from pulsegate.reading import Reading, Reason, State
from pulsegate.service import machine
from pulsegate.service.plan import Plan
from pulsegate.service.workload import Workload

_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_COVERAGE_S = 60


class Metrics(WebServer):
    """Counts the readings, and reads the other figures at each scrape."""

    def __init__(self, plan: Plan, workload: Workload) -> None:
        super().__init__(plan.config.metrics, "metrics")
        location = plan.config.device.location
        self._info = _labels(device=plan.job.device, location=location, version=version("pulsegate"))
        self._models: dict[str, float] = {}
        if models := plan.model_identity:
            self._models[_labels(name=models.name, sha256=models.sha256, calibrated=str(models.calibrated).lower())] = 1
        self._workload, self._lock = workload, threading.Lock()
        self._counts: Counter[tuple[str | None, State | Reason | None]] = Counter()
        self._recent: dict[str | None, deque[bool]] = defaultdict(lambda: deque(maxlen=_COVERAGE_S))
        self._problems: Mapping[str, str | None] = {}
        self._spooled: int | None = None

    def publish(self, reading: Reading, problems: Mapping[str, str | None], spooled: int | None) -> None:
        """Count a reading, and keep each part's problem and the length of the spool."""
        with self._lock:
            self._counts.update([(reading.zone, reading.state), (reading.zone, reading.reason)])
            self._recent[reading.zone].append(reading.state is State.OK)
            self._problems, self._spooled = problems, spooled

    def respond(self, path: str, *, authorized: bool) -> Response:
        """Answer a scrape."""
        if not authorized:
            return WRONG_TOKEN
        with self._lock:
            return Response("".join(self._families()).encode(), _CONTENT_TYPE) if path == "/metrics" else NOT_FOUND

    def _families(self) -> Iterator[str]:
        load, zones, memory_mb = self._workload, self._recent, machine.memory_mb()
        # Counts of zero are listed too, because `rate()` misses the first step of a new series.
        states = {_labels(zone=zone, state=each): self._counts[zone, each] for zone in zones for each in State}
        reasons = {_labels(zone=zone, reason=each): self._counts[zone, each] for zone in zones for each in Reason}
        coverage = {_labels(zone=zone): sum(rated) / len(rated) for zone, rated in zones.items()}
        problems = {_labels(part=part): bool(problem) for part, problem in self._problems.items()}
        yield _family("pulsegate_info", "The device, its location and its release.", {self._info: 1})
        yield _family("pulsegate_models_info", "The model set, and its manifest's hash.", self._models)
        yield _family("pulsegate_readings_total", "Readings by state; there is one a second for each zone.", states)
        yield _family("pulsegate_reasons_total", "Readings without a rate, by reason.", reasons)
        yield _family("pulsegate_coverage_ratio", "The share of the last 60 readings that had a rate.", coverage)
        yield _family("pulsegate_problem", "1 while a part has a problem, which the log names.", problems)
        yield _family("pulsegate_new_frames_total", "Frames that showed a new picture.", load.new_frames)
        yield _family("pulsegate_repeated_frames_total", "Frames that repeated the one before.", load.repeated_frames)
        yield _family("pulsegate_dropped_frames_total", "Frames that the camera lost.", load.dropped_frames)
        yield _family("pulsegate_shed_frames_total", "Frames that were skipped under load.", load.shed_frames)
        yield _family("pulsegate_clock_skew_ratio", "A camera's frames beyond its stated rate.", load.clock_skew)
        yield _family("pulsegate_spooled_documents", "Documents that wait for the broker.", self._spooled)
        yield _family("pulsegate_temperature_celsius", "The processor's temperature.", machine.temperature_c())
        yield _family("process_cpu_seconds_total", "User and system CPU time.", time.process_time())
        yield _family("process_resident_memory_bytes", "Resident memory.", memory_mb and memory_mb * 1e6)


def _family(name: str, meaning: str, samples: Mapping[str, float] | float | None) -> str:
    """Format one metric, from its values by their labels, or its one value. An unknown value has no sample."""
    labelled = samples if isinstance(samples, Mapping) else {} if samples is None else {"": samples}
    head = f"# HELP {name} {meaning}\n# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}\n"
    return head + "".join(f"{name}{labels} {value:.15g}\n" for labels, value in labelled.items())


def _labels(**labels: str | None) -> str:
    escaped = {
        name: (value or "").replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
        for name, value in labels.items()
    }
    return "{" + ",".join(f'{name}="{value}"' for name, value in escaped.items()) + "}"
