"""Gives a recording that holds no times the rate that the user knows."""

from dataclasses import replace

from pulsegate.sources.source import Source
from pulsegate.sources.trace import TraceFile
from pulsegate.sources.video_file import VideoFile


def at_sample_rate(source: Source, rate_hz: float | None) -> Source:
    """Return `source` with `rate_hz` to fall back on. Times of its own always come first."""
    return replace(source, rate_hz=rate_hz) if isinstance(source, TraceFile | VideoFile) else source
