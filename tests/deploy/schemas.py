"""The published schemas, as a subscriber would use them."""

import json
from functools import cache

from jsonschema import Draft7Validator

from tests.deploy.tools import DOCS

API = DOCS / "api"


def _closed(schema):
    """So that a field which is sent but not described is a fault."""
    if isinstance(schema, list):
        return [_closed(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    is_record = schema.get("type") == "object" and "properties" in schema
    closing = {"additionalProperties": False} if is_record else {}
    return {key: _closed(part) for key, part in schema.items()} | closing


@cache
def validator(kind, closed=False):
    schema = json.loads((API / f"schemas/{kind}.json").read_text())
    Draft7Validator.check_schema(schema)
    return Draft7Validator(_closed(schema) if closed else schema)
