"""Writes asyncapi.yaml and schemas/ beside this file, or in a folder given: `make api-docs`."""

import json
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml
from message_schemas import Schema, input_schema, output_schema

from dockplan.live.schema.inputs import EVENT_TYPES
from dockplan.live.schema.outputs import OUTPUT_TYPES
from dockplan.live.schema.visit import VisitCompleted, VisitWithdrawn
from dockplan_bus.dead_letters import KINDS
from dockplan_bus.heartbeats import Heartbeat
from dockplan_bus.provision import topic_configs
from dockplan_bus.settings import BusSettings

SETTINGS = BusSettings.model_construct()
OUTPUTS: dict[str, Any] = {**OUTPUT_TYPES, "heartbeats": Heartbeat}
VISITS = VisitCompleted, VisitWithdrawn
# Each channel is named as its property of Topics.
CHANNELS = {
    "events": "What happens in the yard. Any key works, and the site is best. Binary mode is read "
    "too: `data` as the value, and the other attributes as `ce_` headers.",
    "assignments": "Keyed by `site/truck`. A null value says that the visit has ended.",
    "doors": "Keyed by `site/door`. A null value says that the door is gone.",
    "plans": "Keyed by site.",
    "visits": "Keyed by `site/truck`, and sent at least once. Of the messages with one `site` "
    "and `visit`, that with the highest `revision` stands.",
    "metrics": "Keyed by site.",
    "heartbeats": "Tells a quiet dock from a dead scheduler. Read it from its end.",
    "dead_letters": "Messages that could not be used, with the key and headers that they had.",
}
DEAD_LETTER = {
    "summary": "The original bytes. These headers follow the sender's own.",
    "contentType": "application/octet-stream",
    "payload": {"type": "string", "format": "binary"},
    "headers": {
        "type": "object",
        "required": ["kind", "cause", "topic", "partition", "offset"],
        "properties": {
            "kind": {"type": "string", "enum": list(KINDS)},
            "cause": {"type": "string", "description": "What is wrong, in words."},
            "topic": {"type": "string", "description": "Where the original stands."},
            "partition": {"type": "string", "pattern": "^(-1|[0-9]+)$"},
            "offset": {"type": "string", "pattern": "^(-1|[0-9]+)$"},
            "truncated": {"const": "true", "description": "The original was cut to fit."},
        },
    },
}


def channel(name: str, messages: list[str]) -> dict[str, Any]:
    topic = getattr(SETTINGS.topics, name)
    config = topic_configs(SETTINGS)[topic]
    kept: dict[str, Any] = {"cleanup.policy": [config["cleanup.policy"]]}
    kept |= {key: int(config[key]) for key in config.keys() & {"retention.ms"}}
    return {
        "address": topic,
        "description": CHANNELS[name],
        "messages": {message: {"$ref": f"#/components/messages/{message}"} for message in messages},
        "bindings": {"kafka": {"topicConfiguration": kept}},
    }


def document(schemas: dict[str, Schema]) -> dict[str, Any]:
    carried = {name: [model.type] for name, model in OUTPUTS.items()}
    carried |= {"events": list(EVENT_TYPES), "dead_letters": ["dead-letter"]}
    carried["visits"] = [model.type for model in VISITS]
    messages = {
        name: {
            "name": name,
            "summary": schema["description"],
            "payload": {"$ref": f"schemas/{name}.json"},
        }
        for name, schema in schemas.items()
    }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "dockplan",
            "version": version("dockplan"),
            "description": "The scheduler's topics, under the default prefix. Messages are "
            "CloudEvents 1.0 in JSON. Ignore fields that you do not know: releases may add some.",
        },
        "defaultContentType": "application/cloudevents+json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": {name: channel(name, carried[name]) for name in CHANNELS},
        "operations": {
            f"{action}_{name}": {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
            for name in CHANNELS
            for action in ["receive" if name == "events" else "send"]
        },
        "components": {"messages": messages | {"dead-letter": DEAD_LETTER}},
    }


def write(folder: Path) -> None:
    schemas = {name: input_schema(model) for name, model in EVENT_TYPES.items()}
    schemas |= {model.type: output_schema(model) for model in (*OUTPUTS.values(), *VISITS)}
    (folder / "schemas").mkdir(parents=True, exist_ok=True)
    for old in folder.glob("schemas/dockplan.*.json"):
        old.unlink()
    for name, schema in schemas.items():
        (folder / "schemas" / f"{name}.json").write_text(json.dumps(schema, indent=2) + "\n")
    text = yaml.safe_dump(document(schemas), sort_keys=False, width=100)
    (folder / "asyncapi.yaml").write_text(f"# Written by `make api-docs`.\n{text}")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
