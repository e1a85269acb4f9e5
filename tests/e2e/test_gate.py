import json
from datetime import UTC, datetime, timedelta

import aiohttp
import pytest

from tests.support import audit
from tests.support.browser import chromium
from tests.support.feeds import EXAMPLES, SITE_FILE, cloud_event, edifact, example, x12, zebra
from tests.support.waiting import eventually, free_port, wait_until


async def test_from_two_notices_a_214_and_a_gate_read_to_one_called_truck(dockplan, settings):
    scheduler = dockplan.serve("scheduler")
    gate = dockplan.serve("gate", "--site-file", SITE_FILE).wait_ready()
    scheduler.wait_ready()

    async def post(path, content):
        async with aiohttp.ClientSession(raise_for_status=True) as session:
            await session.post(gate.url + path, data=content)

    async def only_truck(status):
        async def found():
            cards = await audit.standing(settings, "assignments")
            return [card["status"] for card in cards.values()] == [status] and [*cards.values()]

        (card,) = await eventually(found, f"one truck to be {status}")
        return card

    eta = (datetime.now(UTC) + timedelta(minutes=40)).replace(second=0, microsecond=0)
    # A time at midnight would be read as a date alone.
    eta += timedelta(minutes=2) * (f"{eta:%H%M}" in ("2359", "0000"))
    sugar = (
        "BGM+351+D77+9'NAD+DP+9521234000013'EQD+TE+TR-4711'CPS+1'PAC+3++201'LIN+1++SUGAR'QTY+12:9"
    )
    await post("/notices", example("ship-notice.x12"))
    await post("/notices", edifact(sugar))
    await post("/notices", x12(f"B10*5*D77*OAKT~LX*1~AT7*AG*NS***{eta:%Y%m%d*%H%M}*UT", kind="214"))
    assert datetime.fromisoformat((await only_truck("expected"))["arrival"]) == eta
    await post("/readers/gatehouse", json.dumps(zebra(since=datetime.now(UTC))))
    called = await only_truck("called")
    (operation,) = called["operations"]
    start, end = (datetime.fromisoformat(operation[edge]) for edge in ("start", "end"))
    assert (called["truck"], called["instruction"]) == ("SHIP-1001", "go")
    assert (operation["side"], (end - start).total_seconds()) == ("receiving", (10 + 4 + 3) * 90)
    await post("/readers", example("impinj-reads.json"))
    assert (await only_truck("at_door"))["operations"][0]["door"] == "R1"
    assert await audit.read(settings, "dead_letters") == []
    assert gate.stop() == 0
    assert "Traceback" not in gate.output


async def test_a_notice_that_is_cancelled_and_sent_again_brings_its_truck_back(dockplan, settings):
    scheduler = dockplan.serve("scheduler")
    gate = dockplan.serve("gate", "--site-file", SITE_FILE).wait_ready()
    scheduler.wait_ready()

    async def post(path, content):
        async with aiohttp.ClientSession(raise_for_status=True) as session:
            await session.post(gate.url + path, data=content)

    async def until_shown(*trucks):
        async def shown():
            keys = await audit.standing(settings, "assignments")
            return set(keys) == {f"esk-1/{truck}" for truck in trucks}

        await eventually(shown, f"the trucks to be {trucks}")

    x12, desadv = example("ship-notice.x12"), example("despatch-advice.edi")
    changed = x12.replace(b"4800", b"3360")
    for truck, notices, cancellation in (
        ("SHIP-2002", [desadv, desadv], desadv.replace(b"2002+9", b"2002+1")),
        ("SHIP-1001", [x12, x12, changed], x12.replace(b"BSN*00", b"BSN*01")),
    ):
        for notice in notices:
            await post("/notices", notice)
            await until_shown(truck)
            await post("/notices", cancellation)
            await until_shown()
    await post("/notices", changed)
    await post("/readers/gatehouse", example("zebra-read.json"))
    plan = await audit.plan_of(settings, "esk-1", lambda plan: plan["operations"])
    (operation,) = plan["operations"]
    start, end = (datetime.fromisoformat(operation[edge]) for edge in ("start", "end"))
    pallets = (end - start).total_seconds() / plan["timing"]["unload_per_unit"]
    assert (operation["truck"], pallets) == ("SHIP-1001", 7 + 4)
    await until_shown("SHIP-1001")
    assert await audit.read(settings, "dead_letters") == []


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (["--host", "0.0.0.0"], 2, "set DOCKPLAN_GATE_TOKEN"),
        (["--site-file", "absent.toml"], 2, "cannot read absent.toml"),
        ([], 1, "cannot reach the broker"),
    ],
)
def test_what_keeps_it_from_starting_gets_one_line(commands, options, status, cause):
    done = commands.run("gate", "--broker", f"127.0.0.1:{free_port()}", *options)
    assert (done.returncode, done.stderr.count("\n")) == (status, 1)
    assert cause in done.stderr


def test_a_simulated_yard_sends_through_a_gate_with_a_token(dockplan):
    dockplan.environment["DOCKPLAN_GATE_TOKEN"] = "0123456789abcdef"
    dockplan.serve("scheduler")
    gate = dockplan.serve("gate", "--site-file", EXAMPLES / "simulated-yard.toml")
    yard = dockplan.start("simulate", "--gate", gate.wait_ready().url)

    def docked():
        assert yard.process.poll() is None, yard.output
        return audit.metric(gate, "dockplan_gate_events_total", type="dockplan.truck.docked")

    wait_until(docked, "a docking", 240)
    assert yard.stop() == 0
    done = dockplan.run("simulate", "--gate", gate.url, env={"DOCKPLAN_GATE_TOKEN": ""})
    assert done.stderr == "dockplan: the gate wants its token: set DOCKPLAN_GATE_TOKEN\n"


@pytest.mark.browser
def test_a_page_in_a_browser_cannot_write_to_an_open_gate(dockplan):
    gate, elsewhere = dockplan.serve("gate"), dockplan.serve("gate")
    gate.wait_ready()
    post = "([url, body, mode]) => fetch(url, {method: 'POST', body, mode}).then(r => r.status)"
    body = json.dumps(cloud_event())
    with chromium() as browser:
        page = browser.new_page()
        # Another origin, and then the gate's own, as a page has it after DNS rebinding.
        page.goto(elsewhere.wait_ready().url + "/healthz")
        page.evaluate(post, [f"{gate.url}/events", body, "no-cors"])
        page.goto(gate.url + "/healthz")
        assert page.evaluate(post, ["/events", body, "same-origin"]) == 403
    assert audit.metric(gate, "dockplan_gate_requests_total", status="403") == 2
    assert audit.metric(gate, "dockplan_gate_events_total") is None
