"""The checks of the service, of the camera that it holds, and of its broker."""

import os
import threading
import time
from contextlib import suppress

from pulsegate.core.advice import ADVICE
from pulsegate.doctor.finding import Finding, Status, problem
from pulsegate.doctor.installed import ServiceState, service_state, unit_name
from pulsegate.doctor.site import Site
from pulsegate.errors import InputError
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.broker.check import check_broker
from pulsegate.reading import State
from pulsegate.service.claim import claim_names, holder
from pulsegate.service.state import pause_path, spool_path

_BROKER_TIMEOUT_S = 4.0
_OPENING_S = 30.0  # by then a camera has sent a picture, or the service has said why not
_POLL_S = 0.5
_RESUME = "Switch Pause off in Home Assistant, or send OFF to the topic pause/set."


def settled_state(stop: threading.Event) -> ServiceState | None:
    """Return the service's state, once it has had the time to open its camera."""
    deadline_s = time.monotonic() + _OPENING_S
    while (service := service_state()) and time.monotonic() < deadline_s:
        opening = service.running and service.state in ("", State.NO_CAMERA) and "camera" not in service.problems
        if not (opening or service.activity == "start") or stop.wait(_POLL_S):
            break
    return service


def check_service(site: Site, service: ServiceState | None) -> Finding:
    """Say whether it runs, and what it complains of beside the camera and the broker."""
    if service is None:
        return Finding("service", Status.SKIPPED, "none is installed, or it has another source")
    if service.activity == "dead":
        return Finding("service", Status.ADVICE, "stopped", f"Start it with 'sudo systemctl start {unit_name()}'.")
    if not service.running:
        return Finding("service", Status.PROBLEM, f"not running ({service.activity})", _see_log())
    if faults := [text for part, text in service.problems.items() if part not in ("camera", "broker")]:
        return Finding("service", Status.ADVICE, f"running, but {'. Also, '.join(faults)}", _see_log())
    if site.hidden:
        return Finding("service", Status.ADVICE, f"running, with {site.hidden[0]}, which you may not read", "Use sudo.")
    return Finding("service", Status.OK, f"running, in the state {service.state}")


def check_pause(site: Site, service: ServiceState | None) -> Finding | None:
    """Return a finding if the camera is switched off. Then `doctor` must not look through it either."""
    if service and service.running:
        paused = service.state == State.PAUSED
    else:
        mqtt = site.config.mqtt
        paused = bool(mqtt.url) and mqtt.pause_switch and os.path.lexists(pause_path(site.device))
    return Finding("camera", Status.ADVICE, "paused, so it is not opened", _RESUME) if paused else None


def check_held_camera(service: ServiceState) -> list[Finding]:
    """Return what the service says of its camera, and if that works, of the pulse."""
    if fault := service.problems.get("camera"):
        return [problem("camera", f"the service reports: {fault}")]
    if service.state in ("", State.NO_CAMERA):
        return [Finding("camera", Status.PROBLEM, "the service gets no picture", ADVICE[State.NO_CAMERA].fix)]
    camera = Finding("camera", Status.OK, "the service holds it, and gets pictures; stop the service to examine them")
    cause = service.state.rstrip(")").rpartition("(")[2]
    advice = next((advice for name, advice in ADVICE.items() if name == cause), None)
    status = {State.OK.value: Status.OK, State.WARMING_UP.value: Status.ADVICE}.get(cause, Status.PROBLEM)
    fix = None if status is Status.OK else advice.fix if advice else _see_log()
    return [camera, Finding("pulse", status, f"the service reports {service.state}", fix)]


def check_site_broker(site: Site, service: ServiceState | None) -> Finding:
    """Return the service's own broker problem, which covers every refused topic. If it has none, try the broker."""
    settings = site.config.mqtt
    if settings.url is None:
        return Finding("broker", Status.SKIPPED, "none is configured")
    reported = service.problems.get("broker") if service and service.running and site.service_broker else None
    if reported:
        return problem("broker", f"the service reports: {reported}")
    if site.hidden and site.service_broker:
        return Finding("broker", Status.SKIPPED, f"not tried without {site.hidden[0]}; use sudo")
    spool, running = spool_path(site.device), bool(service and service.running and site.service_broker)
    with suppress(InputError):  # the check reports a wrong address
        running |= any(map(holder, claim_names(site.device, BrokerAddress.parse(settings.url).port, None)))
    tried = check_broker(
        settings,
        device=site.device,
        spool_path=spool,
        running=running,
        zones=site.config.measure.areas,
        location=site.config.device.location,
        timeout_s=_BROKER_TIMEOUT_S,
    )
    if tried.problem:
        return problem("broker", tried.problem)
    if tried.caveat:
        return problem("broker", tried.caveat, Status.ADVICE)
    return Finding("broker", Status.OK, f"logged in, and may publish under {settings.prefix}/{site.device}/")


def _see_log() -> str:
    return f"'journalctl -u {unit_name()} -n 20' says why."
