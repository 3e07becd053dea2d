"""The settings that `doctor` checks. Unless it is told otherwise, they are the service's own."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pulsegate.doctor.installed import hidden_secrets, select_service, service_variables
from pulsegate.errors import InputError
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service.identity import device_id
from pulsegate.settings import loader
from pulsegate.settings.schema import Config


@dataclass(frozen=True, kw_only=True)
class Site:
    """Settings, and which of them the service has too."""

    config: Config
    device: str
    service_camera: bool
    service_broker: bool
    hidden: list[Path]
    """Files of the service's settings that this user may not read."""


def enter_site(config_path: Path | None, settings: Callable[[Mapping[str, str]], Config]) -> Site:
    """Return the site, and give this process the service's variables, which libraries and the login read too."""
    service_config = select_service(config_path)
    variables = service_variables()
    service = None
    with suppress(InputError):  # if it matters here, `settings` raises it again
        service = loader.load_config(service_config if service_config.exists() else None, variables, {})
    own = config_path is None or config_path.resolve() == service_config.resolve()
    config = settings(variables | dict(os.environ) if own else os.environ)
    if own and service and service.mqtt.url and _host(config) != _host(service):  # keep its password from other hosts
        secrets = ("CREDENTIALS_DIRECTORY", "PULSEGATE_MQTT_PASSWORD")
        variables = {name: value for name, value in variables.items() if name not in secrets}
        config = settings(variables | dict(os.environ))
    if own:
        os.environ.update(variables | dict(os.environ))
    return Site(
        config=config,
        device=device_id(config.device.id),
        service_camera=service is not None and service.camera.source == config.camera.source,
        service_broker=service is not None and (service.mqtt, service.device) == (config.mqtt, config.device),
        hidden=hidden_secrets() if own else [],
    )


def _host(config: Config) -> str | None:
    try:
        return BrokerAddress.parse(config.mqtt.url or "").host
    except InputError:
        return None
