"""Quantizes both networks of a model set."""

import logging
from dataclasses import replace
from pathlib import Path

from pulsegate.inference.manifest import Manifest, NetworkEntry, read_checked
from pulsegate.inference.runtime import LiteNetwork
from pulsegate_convert.quantization.converter import convert
from pulsegate_convert.store import commit, stage

log = logging.getLogger(__name__)

_COMMAND = "pulsegate-convert quantize DIR"


def quantize_set(folder: Path) -> None:
    """Add TFLite files to the set in `folder`, or replace them."""
    manifest = Manifest.read(folder)

    def quantized(role: str, entry: NetworkEntry) -> NetworkEntry:
        read_checked(folder / entry.float_file, entry.float_sha256)
        content = convert(folder / entry.float_file)
        LiteNetwork(content)
        name, sha256 = stage(folder, role, ".tflite", content)
        log.info("%s: %d kB", name, len(content) // 1000)
        return replace(entry, file=name, sha256=sha256, quantization="dynamic-int8")

    commands = [command for command in manifest.provenance.get("commands", []) if command != _COMMAND]
    updated = replace(
        manifest,
        filter=quantized("filter", manifest.filter),
        segmenter=quantized("segmenter", manifest.segmenter),
        provenance={**manifest.provenance, "commands": [*commands, _COMMAND]},
    )
    commit(folder, updated)
