import asyncio
import base64
import gzip
import io
import re

import orjson
import pytest
from cloudevents.core.bindings.http import to_binary_event, to_structured_event
from cloudevents.core.v1.event import CloudEvent
from jsonschema import Draft202012Validator

from dockplan.formats.feeds.payloads import MAX_BODY_BYTES, MAX_ITEMS
from dockplan.model.errors import InputError
from tests.support.feeds import GRAI, GRAI_URN, SITE_FILE, cloud_event, example, zebra

TOKEN = "0123456789abcdef"
EXAMPLES = [
    ("/notices", "ship-notice.x12"),
    ("/notices", "despatch-advice.edi"),
    ("/readers/gatehouse", "zebra-read.json"),
    ("/readers", "impinj-reads.json"),
    ("/epcis", "epcis-arriving.json"),
]


async def test_cloudevents_in_three_modes_and_a_bad_item(start_gate, written):
    gate = await start_gate(gate_site_files=[])
    for name, mode in (("binary é", to_binary_event), ("structured", to_structured_event)):
        attributes = {"id": name, "source": "/yard", "type": "dockplan.truck.arrived"}
        attributes["datacontenttype"] = "application/json"
        message = mode(CloudEvent(attributes, {"site": "a", "tag": GRAI_URN}))
        assert (await gate.post("/events", message.body, **message.headers))[0] == 200
    batch = [cloud_event("1", site="a", tag=GRAI), cloud_event("2", "truck.docked", tag=GRAI)]
    status, answer = await gate.post(
        "/events", batch, Content_Type="application/cloudevents-batch+json"
    )
    assert (status, answer["written"], answer["errors"][0]["position"]) == (422, 1, 2)
    assert "door" in answer["errors"][0]["detail"]
    assert [(e["id"], e["data"]["tag"]) for e in await written()] == [
        (name, GRAI) for name in ("binary é", "structured", "1")
    ]
    status, answer = await gate.post("/readers", zebra())
    assert (status, "--site-file" in answer["error"]) == (400, True)


async def test_retries_write_nothing_more_and_another_gate_derives_the_same(start_gate, written):
    gate, other = await start_gate(), await start_gate()
    for path, name in EXAMPLES:
        answers = await asyncio.gather(*(gate.post(path, example(name)) for _ in range(3)))
        assert sorted((status, a["written"], a["duplicates"]) for status, a in answers) == [
            (200, 0, 1),
            (200, 0, 1),
            (200, 1, 0),
        ]
    first = await written()
    assert len(first) == len(EXAMPLES)
    for path, name in EXAMPLES:
        await other.post(path, example(name))
    assert await written() == first + first


async def test_a_large_batch_is_written_whole_and_in_order(start_gate, written):
    gate, names = await start_gate(), [str(number) for number in range(1201)]
    _, answer = await gate.post("/events", [cloud_event(name) for name in names])
    assert (answer["written"], len(answer["events"])) == (len(names), 100)
    assert [event["id"] for event in await written()] == names


async def test_the_description_holds_for_real_requests_and_answers(start_gate):
    gate = await start_gate()
    api = orjson.loads((await gate.get("/openapi.json"))[1])

    def fits(schema, value):
        return Draft202012Validator(schema | {"components": api["components"]}).is_valid(value)

    for name in re.findall(r"#/components/schemas/(\w+)", orjson.dumps(api).decode()):
        Draft202012Validator.check_schema(api["components"]["schemas"][name])
    for path, name in EXAMPLES:
        post = api["paths"][path.replace("gatehouse", "{reader}")]["post"]
        for body in (example(name), b"[7]", b"{"):
            status, answer = await gate.post(path, body)
            assert fits(
                post["responses"][str(status)]["content"]["application/json"]["schema"], answer
            )
    bodies = api["paths"]["/events"]["post"]["requestBody"]["content"]
    schema = bodies["application/cloudevents+json"]["schema"]
    assert fits(schema, cloud_event())
    assert not fits(schema, cloud_event(kind="truck.docked"))


async def test_metrics_count_items_and_show_which_reader_is_silent(start_gate):
    gate = await start_gate()
    heartbeat = {"type": "heartbeat", "timestamp": "2026-03-02T06:00:00Z"}
    await gate.post("/readers/gatehouse", [zebra(0), zebra(1), heartbeat, 7])
    text = (await gate.get("/metrics"))[1]
    samples = dict(re.findall(r"^dockplan_gate_(\S+) (\S+)$", text, re.MULTILINE))
    for outcome in ("taken", "repeat", "heartbeat", "refused"):
        assert samples[f'items_total{{format="readers",outcome="{outcome}"}}'] == "1.0"
    assert samples['requests_total{route="/readers/{reader}",status="422"}'] == "1.0"
    heard = 'last_heard_timestamp_seconds{{reader="{}",site="esk-1"}}'.format
    configured = float(samples[heard("dock")])
    assert float(samples[heard("gatehouse")]) > configured + 0.001


async def test_what_is_past_a_limit_or_unreadable_is_refused_whole(start_gate, written):
    gate = await start_gate()
    padded = orjson.dumps(cloud_event()).ljust(MAX_BODY_BYTES)

    async def chunks():
        yield padded
        yield b" "

    zipped = {"Content_Encoding": "gzip"}
    for path, body, headers, status, cause in [
        ("/events", io.BytesIO(padded + b" "), {}, 413, "8 MiB"),
        ("/events", chunks(), {}, 413, "8 MiB"),
        ("/events", gzip.compress(padded + b" "), zipped, 413, "8 MiB"),
        ("/events", [7] * (MAX_ITEMS + 1), {}, 413, "10,000"),
        ("/epcis", b"[" * 100_000, {}, 400, "nested"),
        ("/events", b"", {}, 400, "not JSON"),
        ("/notices", b"{}", {}, 400, "neither X12"),
        ("/notices?truk=1", example("ship-notice.x12"), {}, 400, "truk"),
        ("/notices?site=b", example("ship-notice.x12"), {}, 400, "serves esk-1"),
        ("/notices", b"", {"Content_Type": "multipart/form-data"}, 415, "data-binary"),
    ]:
        answer = await gate.post(path, body, **headers)
        assert (answer[0], cause in answer[1]["error"]) == (status, True), answer
    assert await written() == []
    assert (await gate.post("/events", gzip.compress(padded), **zipped))[1]["written"] == 1


async def test_with_no_token_a_web_page_cannot_write(start_gate, written):
    gate = await start_gate()
    # The second is what a page sends whose name has been pointed at loopback.
    for headers in ({"Origin": "null"}, {"Origin": "http://a.example", "Host": "a.example"}):
        for path, name in EXAMPLES:
            answer = await gate.post(path, example(name), Content_Type="text/plain", **headers)
            assert answer[0] == 403
    assert await written() == []


async def test_with_a_token_only_its_holders_write(start_gate, written):
    gate = await start_gate(gate_token=TOKEN + "\n")
    basic = "Basic " + base64.b64encode(f"reader:{TOKEN}".encode()).decode()
    for wrong in ("", "Bearer", f"Bearer {TOKEN}x", "Bearer é", TOKEN, "Basic !", f"Basic {TOKEN}"):
        assert (await gate.post("/events", cloud_event(), Authorization=wrong))[0] == 401
    assert (await gate.post("/events", cloud_event(), Authorization=basic, Origin="null"))[0] == 403
    assert await written() == []
    for right in (f"Bearer {TOKEN}", basic):
        assert (await gate.post("/events", cloud_event(), Authorization=right))[0] == 200
    assert (await gate.get("/readyz"))[0] == 200


async def test_several_sites(start_gate, written, tmp_path):
    (tmp_path / "any.toml").write_text('site = "*"\nreaders.north.at = "in-gate"')
    gate = await start_gate(gate_site_files=[SITE_FILE, tmp_path])
    for query, status in (("", 400), ("?site=a/b", 400), ("?site=esk-1", 400), ("?site=b", 200)):
        assert (await gate.post(f"/readers/north{query}", zebra()))[0] == status
    assert [event["data"]["site"] for event in await written()] == ["b"]
    with pytest.raises(InputError, match="two site files"):
        await start_gate(gate_site_files=[SITE_FILE, SITE_FILE])
