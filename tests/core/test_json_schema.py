from dataclasses import dataclass

from pulsegate.core.json_schema import schema_of


@dataclass
class Base:
    count: int | None
    """How many; `None`
    if unknown."""


@dataclass
class Document(Base):
    """Not a key's description."""

    shares: dict[str, float]
    parts: list[Base]


def test_a_dataclass_gives_its_own_and_its_inherited_keys_with_their_docstrings():
    count = {"type": ["integer", "null"], "description": "How many; `null` if unknown."}
    assert schema_of(Document) == {
        "type": "object",
        "properties": {
            "count": count,
            "shares": {"type": "object", "additionalProperties": {"type": "number"}},
            "parts": {
                "type": "array",
                "items": {"type": "object", "properties": {"count": count}, "required": ["count"]},
            },
        },
        "required": ["count", "shares", "parts"],
    }
