"""`pulsegate schema`: print the JSON Schema of a document that pulsegate publishes or writes."""

import argparse
import json
from pkgutil import resolve_name
from typing import Any

from pulsegate.core.json_schema import schema_of
from pulsegate.reading import SCHEMA

# What each document is built from. They are named and not imported, so that no other command pays for their libraries.
DOCUMENTS = {
    "reading": "reading:Reading",
    "summary": "outputs.summary:SummaryDocument",
    "visit": "outputs.summary:VisitDocument",
    "result": "outputs.summary:VisitDocument",
    "day": "outputs.daily.days:DayDocument",
    "today": "outputs.daily.days:DayDocument",
    "pulse": "outputs.pulse:PulseDocument",
    "display": "outputs.home_assistant.display:DailyDisplayDocument",
    "health": "service.health:HealthDocument",
    "doctor": "doctor.finding:DoctorDocument",
    "benchmark": "benchmark.document:BenchmarkDocument",
    "analysis": "analysis.results.document:SHAPE",
}
_OPTIONAL = {
    # One that an earlier release left in the spool goes out as it was written, without these.
    "summary": {"zone", "visits", "present_s", "breaths_per_min_median", "clock_synced", "boot_id", "since_boot_s"},
    "visit": {"confidence", "sdnn_ms"},
    "display": {"day"},  # only with [daily]
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("name", choices=DOCUMENTS, metavar="NAME", help=", ".join(DOCUMENTS))
    parser.set_defaults(command=_print)


def document_schema(name: str) -> dict[str, Any]:
    """Return the schema of one of the `DOCUMENTS`."""
    schema = schema_of(resolve_name(f"pulsegate.{DOCUMENTS[name]}"))
    schema["properties"] = {"schema": {"const": SCHEMA}, **schema["properties"]}
    schema["required"] = [key for key in schema["properties"] if key not in _OPTIONAL.get(name, ())]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"pulsegate {name}", **schema}


def _print(arguments: argparse.Namespace) -> int:
    print(json.dumps(document_schema(arguments.name), indent=2))
    return 0
