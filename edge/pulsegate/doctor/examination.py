"""Runs every check, in the order in which a fault would stop the daemon."""

import os
import platform
import threading
from dataclasses import dataclass, replace
from importlib.metadata import version
from statistics import median

from pulsegate.core.advice import ADVICE
from pulsegate.doctor.finding import Finding, Status, problem
from pulsegate.doctor.inspection import Inspection, inspect
from pulsegate.doctor.installed import ServiceState
from pulsegate.doctor.scene_checks import SCENE_CHECKS, check_chest, check_scene
from pulsegate.doctor.service_checks import (
    check_held_camera,
    check_pause,
    check_service,
    check_site_broker,
    settled_state,
)
from pulsegate.doctor.site import Site
from pulsegate.errors import PulsegateError
from pulsegate.inference.model_set import ModelSet, load_model_set
from pulsegate.inference.runtime import load_runtime
from pulsegate.reading import State
from pulsegate.service.model_identity import UNCALIBRATED, ModelIdentity
from pulsegate.service.warm_up import warm_up
from pulsegate.settings.schema import Config
from pulsegate.sources.opener import is_camera, open_source, settings_for
from pulsegate.sources.source import skew_in_words
from pulsegate.vision.overlay import Snapshot

CHECKS = ("install", "models", "camera", *SCENE_CHECKS, "chest", "cpu", "broker", "service")
_BUSY_CPU = 0.6  # of one core, which is all that the measurement can use


@dataclass(frozen=True)
class Examination:
    """A finding for each check and zone, and a picture if there was one."""

    findings: list[Finding]
    snapshot: Snapshot | None

    @property
    def passed(self) -> bool:
        """Whether nothing keeps the site from measuring."""
        return all(finding.status is not Status.PROBLEM for finding in self.findings)


def examine(site: Site, stop: threading.Event, *, duration_s: float) -> Examination:
    """Check all of a site."""
    found, snapshot = [_install()], None
    service = settled_state(stop) if site.service_camera else None
    if found[0].status is Status.OK:
        name = site.config.measure.models
        try:
            models = load_model_set(name)
            found.append(_models(ModelIdentity.of(name, models)))
        except PulsegateError as error:
            found.append(problem("models", error))
        else:
            if not (watched := _without_opening(site, service)):
                watched, snapshot = _watch(site.config, models, stop, duration_s)
            found += watched
    found += [check_service(site, service), check_site_broker(site, service)]
    found += [Finding(name, Status.SKIPPED, "not checked") for name in set(CHECKS) - {each.name for each in found}]
    return Examination(sorted(found, key=lambda finding: CHECKS.index(finding.name)), snapshot)


def examine_service(site: Site, stop: threading.Event) -> Examination:
    """Check only that the service runs, gets pictures, and may publish."""
    service = settled_state(stop)
    if service is None or not service.running:
        message = f"not running ({service.activity})" if service else "none is installed"
        found = [Finding("service", Status.PROBLEM, message, "See 'systemctl status pulsegate'.")]
    else:
        found = [check_service(site, service), check_pause(site, service) or check_held_camera(service)[0]]
    return Examination([*found, check_site_broker(site, service)], None)


def _without_opening(site: Site, service: ServiceState | None) -> list[Finding]:
    """Return the findings on a camera that is switched off, or that the service holds."""
    source = site.config.camera.source
    if not is_camera(source):
        return []
    if paused := check_pause(site, service):
        return [paused]
    shared = "://" in source  # a network camera serves several at once
    return check_held_camera(service) if service and service.running and not shared else []


def _install() -> Finding:
    try:
        runtime = load_runtime().__name__.partition(".")[0]
    except PulsegateError as error:
        return problem("install", error)
    message = f"pulsegate {version('pulsegate')}, Python {platform.python_version()} on {platform.machine()}, {runtime}"
    return Finding("install", Status.OK, message)


def _models(identity: ModelIdentity) -> Finding:
    if not identity.calibrated:
        return problem("models", f"{identity}: {UNCALIBRATED}", Status.ADVICE)
    return Finding("models", Status.OK, f"{identity}: calibrated, and its networks match their checksums")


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
    if live:
        warm_up(config.measure, models)
    settings = settings_for(source, config.measure)
    seen = inspect(source, settings, models, stop, live=live, duration_s=duration_s)
    camera = _camera(seen)
    if camera.status is Status.PROBLEM:
        return [camera], seen.snapshot
    breathing = settings.breathing and bool(models.manifest.breathing)
    scenes = [finding for zone in settings.areas for finding in _check_zone(seen, zone, breathing=breathing)]
    return [camera, *scenes, _cpu(seen)], seen.snapshot


def _check_zone(seen: Inspection, zone: str | None, *, breathing: bool) -> list[Finding]:
    own = replace(seen, seconds=[second for second in seen.seconds if second.reading.zone == zone])
    if any(second.face for second in seen.seconds) and not any(second.face for second in own.seconds):
        return [Finding("face", Status.ADVICE, "nobody is in it", "To check it, have somebody sit there.", zone=zone)]
    return [replace(finding, zone=zone) for finding in (*check_scene(own), *(check_chest(own) if breathing else ()))]


def _camera(seen: Inspection) -> Finding:
    if seen.camera_problem:
        finding = problem("camera", seen.camera_problem)
        return replace(finding, fix=f"{finding.fix or ''} If it runs, stop the service: it holds the camera.".strip())
    if seen.picture_size:
        width, height = seen.picture_size
        message, measured = f"{width} x {height}", {"width_px": width, "height_px": height}
        if (skew := seen.clock_skew) is None:
            return Finding("camera", Status.OK, message, None, {**measured})
        message += f"; it sends {skew_in_words(skew)}, which is corrected for"
        return Finding("camera", Status.OK, message, None, {**measured, "clock_skew_percent": round(100 * skew, 1)})
    if seen.seconds and all(second.reading.state is State.NO_CAMERA for second in seen.seconds):
        return Finding("camera", Status.PROBLEM, "no picture came", ADVICE[State.NO_CAMERA].fix)
    return Finding("camera", Status.SKIPPED, "a trace has no pictures")


def _cpu(seen: Inspection) -> Finding:
    if not seen.seconds:
        return Finding("cpu", Status.SKIPPED, "not checked")
    share = median(seen.cpu_s)  # the median leaves out the start
    spare = max(0.0, (os.cpu_count() or 1) - os.getloadavg()[0])
    message = f"measuring takes {100 * share:.0f} % of one core; {spare:.1f} cores are idle"
    measured = {"core_percent": round(100 * share, 1), "idle_cores": round(spare, 1)}
    if share > _BUSY_CPU:
        return Finding("cpu", Status.ADVICE, message, "Ask the camera for a smaller picture or fewer frames.", measured)
    if share > spare:
        return Finding("cpu", Status.ADVICE, message, "Stop other programs on this machine.", measured)
    return Finding("cpu", Status.OK, message, None, measured)
