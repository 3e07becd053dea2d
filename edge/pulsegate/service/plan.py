"""A run's source, settings and models. Each reload makes a new `Plan`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from pulsegate.inference.model_set import ModelSet, load_model_set
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service.model_identity import ModelIdentity
from pulsegate.settings.schema import Config
from pulsegate.sources.opener import settings_for
from pulsegate.sources.source import Source


@dataclass(frozen=True, kw_only=True)
class Job:
    """What one run is asked to do, beyond its settings."""

    source: Source
    live: bool = False
    """Whether the source is a camera."""
    device: str
    broker: BrokerAddress | None
    spool_path: Path | None = None
    """Where summaries wait for the broker; without it they wait in memory."""
    pause_path: Path | None = None
    """Where a pause is remembered; without it a pause ends with the run."""
    realtime: bool = False
    duration_s: float | None = None
    quiet: bool = False

    @property
    def timed(self) -> bool:
        """Whether the source runs in real time."""
        return self.live or self.realtime


@dataclass(frozen=True, eq=False)
class Plan:
    """A job, its settings, and the models that they name."""

    job: Job
    config: Config
    models: ModelSet
    model_identity: ModelIdentity | None = None

    @classmethod
    def of(cls, job: Job, config: Config) -> Self:
        """Load the models, and fit the settings to the source."""
        models = load_model_set(config.measure.models)
        identity = ModelIdentity.of(config.measure.models, models)
        return cls(job, replace(config, measure=settings_for(job.source, config.measure)), models, identity)

    @property
    def pausable(self) -> bool:
        """Whether a command can pause the run, and so can also resume it."""
        return self.job.timed and self.job.broker is not None and self.config.mqtt.pause_switch
