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
    "health": "service.health:HealthDocument",
    "doctor": "doctor.finding:DoctorDocument",
    "analysis": "analysis.results.document:SHAPE",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("name", choices=DOCUMENTS, metavar="NAME", help=", ".join(DOCUMENTS))
    parser.set_defaults(command=_print)


def document_schema(name: str) -> dict[str, Any]:
    """Return the schema of one of the `DOCUMENTS`."""
    schema = schema_of(resolve_name(f"pulsegate.{DOCUMENTS[name]}"))
    schema["properties"] = {"schema": {"const": SCHEMA}, **schema["properties"]}
    schema["required"].insert(0, "schema")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"pulsegate {name}", **schema}


def _print(arguments: argparse.Namespace) -> int:
    print(json.dumps(document_schema(arguments.name), indent=2))
    return 0
