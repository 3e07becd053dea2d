"""Runs every check, in the order in which a fault would stop the daemon."""

import os
import platform
import threading
from dataclasses import dataclass, replace
from importlib.metadata import version
from statistics import median

from pulsegate.assembly import build_pipeline
from pulsegate.core.advice import ADVICE
from pulsegate.doctor.finding import Finding, Status, problem
from pulsegate.doctor.observation import Observation, observe
from pulsegate.doctor.scene_checks import SCENE_CHECKS, check_scene
from pulsegate.errors import PulsegateError
from pulsegate.inference.model_set import ModelSet, load_model_set
from pulsegate.inference.runtime import load_runtime
from pulsegate.outputs.broker.check import check_broker
from pulsegate.reading import State
from pulsegate.service.warm_up import warm_up
from pulsegate.settings.schema import Config, MqttSettings
from pulsegate.sources.opener import is_camera, open_source
from pulsegate.vision.overlay import Snapshot

CHECKS = ("install", "models", "camera", *SCENE_CHECKS, "cpu", "broker")
_BROKER_TIMEOUT_S = 6.0
_BUSY_CPU = 0.6  # of one core, which is all that the measurement can use


@dataclass(frozen=True)
class Examination:
    """One finding for each of `CHECKS`, and a picture if there was one."""

    findings: list[Finding]
    snapshot: Snapshot | None

    @property
    def passed(self) -> bool:
        """Whether nothing keeps the site from measuring."""
        return all(finding.status is not Status.PROBLEM for finding in self.findings)


def examine(config: Config, stop: threading.Event, *, duration_s: float) -> Examination:
    """Check the site that `config` describes."""
    found, snapshot = [_install()], None
    if found[0].status is Status.OK:
        try:
            models = load_model_set(config.measure.models)
        except PulsegateError as error:
            found.append(problem("models", error))
        else:
            found.append(Finding("models", Status.OK, f"{config.measure.models}: both networks match their checksums"))
            watched, snapshot = _watch(config, models, stop, duration_s)
            found += watched
    by_name = {finding.name: finding for finding in [*found, _broker(config.mqtt)]}
    return Examination([by_name.get(name, Finding(name, Status.SKIPPED, "not checked")) for name in CHECKS], snapshot)


def _install() -> Finding:
    try:
        runtime = load_runtime().__name__.partition(".")[0]
    except PulsegateError as error:
        return problem("install", error)
    message = f"pulsegate {version('pulsegate')}, Python {platform.python_version()} on {platform.machine()}, {runtime}"
    return Finding("install", Status.OK, message)


def _watch(
    config: Config, models: ModelSet, stop: threading.Event, duration_s: float
) -> tuple[list[Finding], Snapshot | None]:
    live = is_camera(config.camera.source)
    try:
        source = open_source(config.camera)
    except PulsegateError as error:
        if not live:
            raise  # a mistyped file name is bad usage, not a finding about the site
        return [problem("camera", error)], None
    pipeline = build_pipeline(config.measure, device="doctor", live=live, models=models)
    if live:
        warm_up(config.measure, models)
    seen = observe(source, pipeline, stop, live=live, duration_s=duration_s)
    camera = _camera(seen)
    return [camera] if camera.status is Status.PROBLEM else [camera, *check_scene(seen), _cpu(seen)], seen.snapshot


def _camera(seen: Observation) -> Finding:
    if seen.camera_problem:
        finding = problem("camera", seen.camera_problem)
        return replace(finding, fix=f"{finding.fix or ''} If it runs, stop the service: it holds the camera.".strip())
    if seen.picture_size:
        width, height = seen.picture_size
        return Finding("camera", Status.OK, f"{width} x {height}", None, {"width_px": width, "height_px": height})
    if seen.seconds and all(second.reading.state is State.NO_CAMERA for second in seen.seconds):
        return Finding("camera", Status.PROBLEM, "no picture came", ADVICE[State.NO_CAMERA].fix)
    return Finding("camera", Status.SKIPPED, "a trace has no pictures")


def _cpu(seen: Observation) -> Finding:
    if not seen.seconds:
        return Finding("cpu", Status.SKIPPED, "not checked")
    share = median(second.cpu_s for second in seen.seconds)  # the median leaves out the start
    spare = max(0.0, (os.cpu_count() or 1) - os.getloadavg()[0])
    message = f"measuring takes {100 * share:.0f} % of one core; {spare:.1f} cores are idle"
    measured = {"core_percent": round(100 * share, 1), "idle_cores": round(spare, 1)}
    if share > _BUSY_CPU:
        return Finding("cpu", Status.ADVICE, message, "Ask the camera for a smaller picture or fewer frames.", measured)
    if share > spare:
        return Finding("cpu", Status.ADVICE, message, "Stop other programs on this machine.", measured)
    return Finding("cpu", Status.OK, message, None, measured)


def _broker(settings: MqttSettings) -> Finding:
    if settings.url is None:
        return Finding("broker", Status.SKIPPED, "none is configured")
    fault = check_broker(settings, timeout_s=_BROKER_TIMEOUT_S)
    return problem("broker", fault) if fault else Finding("broker", Status.OK, "connected and logged in")
