"""The OpenAPI description. Its schemas come from the models that do the checking."""

from functools import cache
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from dockplan.formats.feeds import payloads
from dockplan.live.schema.inputs import EVENT_TYPES
from dockplan_gate.replies import Failure, Receipt

_Json = dict[str, Any]
_SCHEMAS = "#/components/schemas/"
_TEXT = {"type": "string"}
_LIMITS = (
    f"A body may have {payloads.MAX_BODY_BYTES // 2**20} MiB, {payloads.MAX_ITEMS:,} items, "
    f"{payloads.MAX_DEPTH} levels of JSON or XML and {payloads.MAX_SEGMENTS:,} EDI segments."
)
_FAILURES = {
    "400": "The payload as a whole cannot be read.",
    "401": "The token is missing or wrong.",
    "403": "The post comes from a web page and has no bearer token.",
    "408": "The body came too slowly.",
    "413": _LIMITS,
    "415": "The body is a form, not the payload itself.",
    "503": "The broker did not acknowledge. Send the same payload again.",
}


@cache
def description() -> _Json:
    """The gate's OpenAPI document."""
    site = _parameter("site", "query", "Needed where the gate serves several sites.")
    cargo = [
        site,
        _parameter("truck", "query", "The visit that the whole payload is about."),
        _parameter("direction", "query", "Of a manifest.")
        | {"schema": {"type": "string", "enum": ["unload", "load"]}},
    ]
    reader = _parameter("reader", "path", "Its name in the site file.") | {"required": True}
    binary = [
        _parameter(f"ce-{name}", "header", "In binary mode.")
        for name in ("specversion", "id", "source", "type", "time")
    ]
    event = _ref("CloudEvent")
    events = {
        "application/cloudevents+json": event,
        "application/cloudevents-batch+json": _array(event),
        "application/json": {"anyOf": [_ref(model.__name__) for model in EVENT_TYPES.values()]},
    }
    json = {"anyOf": [{"type": "object"}, _array({"type": "object"})]}
    tags = "Zebra IoT Connector or Impinj R700 events"
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "dockplan gate",
            "version": version("dockplan"),
            "description": f"Success means that the broker has the events. {_LIMITS}",
        },
        "paths": {
            "/events": _post(
                "postEvents", "CloudEvents: structured, batch or binary", events, binary
            ),
            "/readers": _post(
                "postReads", f"{tags} that name their reader", {"application/json": json}, [site]
            ),
            "/readers/{reader}": _post(
                "postReadsOf",
                f"{tags} of one reader, or a webhook's JSON",
                {"application/json": json},
                [reader, site],
            ),
            "/epcis": _post(
                "postEpcis",
                "An EPCIS document, query results or bare events: 2.0 JSON, or 1.2 or 2.0 XML",
                dict.fromkeys(("application/json", "application/ld+json"), json)
                | {"application/xml": _TEXT},
                cargo,
            ),
            "/notices": _post(
                "postNotices",
                "X12 856, 943, 214 and 163, or EDIFACT DESADV and IFTSTA",
                dict.fromkeys(("application/edi-x12", "application/edifact", "text/plain"), _TEXT),
                cargo,
            ),
            "/healthz": _get("getHealth", "Whether the process is alive"),
            "/readyz": _get("getReadiness", "Whether the broker can be written to", may_fail=True),
            "/metrics": _get("getMetrics", "Prometheus metrics"),
        },
        "components": {
            "schemas": _schemas(),
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer"},
                "basic": {
                    "type": "http",
                    "scheme": "basic",
                    "description": "The token as password.",
                },
            },
        },
    }


def _schemas() -> _Json:
    models: list[type[BaseModel]] = [*EVENT_TYPES.values(), Receipt, Failure]
    _, found = models_json_schema(
        [(model, "validation") for model in models], ref_template=_SCHEMAS + "{model}"
    )
    schemas: _Json = found["$defs"]
    envelope = {
        "type": "object",
        "required": ["specversion", "id", "source", "type", "data"],
        "properties": schemas["Event"]["properties"],
    }
    kinds = [
        {"properties": {"type": {"const": kind}, "data": _ref(model.__name__)}}
        for kind, model in EVENT_TYPES.items()
    ]
    return schemas | {"CloudEvent": envelope | {"oneOf": kinds}}


def _post(name: str, summary: str, bodies: _Json, parameters: list[_Json]) -> _Json:
    answers = {
        "200": _answer("Every item is taken or skipped.", "Receipt"),
        "422": _answer("Some items are bad. The others are taken.", "Receipt"),
        **{status: _answer(text, "Failure") for status, text in _FAILURES.items()},
    }
    content = {media: {"schema": schema} for media, schema in bodies.items()}
    return {
        "post": {
            "operationId": name,
            "summary": summary,
            "security": [{"bearer": []}, {"basic": []}, {}],
            "parameters": parameters,
            "requestBody": {"required": True, "content": content},
            "responses": answers,
        }
    }


def _get(name: str, summary: str, may_fail: bool = False) -> _Json:
    answers = {"200": "It is well."} | ({"503": "The body says why not."} if may_fail else {})
    text = {"text/plain": {"schema": _TEXT}}
    responses = {status: {"description": d, "content": text} for status, d in answers.items()}
    return {"get": {"operationId": name, "summary": summary, "responses": responses}}


def _answer(text: str, schema: str) -> _Json:
    return {"description": text, "content": {"application/json": {"schema": _ref(schema)}}}


def _parameter(name: str, place: str, text: str) -> _Json:
    return {"name": name, "in": place, "description": text, "schema": _TEXT}


def _array(item: _Json) -> _Json:
    return {"type": "array", "items": item, "maxItems": payloads.MAX_ITEMS}


def _ref(schema: str) -> _Json:
    return {"$ref": _SCHEMAS + schema}
