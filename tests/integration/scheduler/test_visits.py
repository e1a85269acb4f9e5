"""The visits topic gets every visit that has ended, whatever befalls the topic or the worker."""

from prometheus_client import REGISTRY

from dockplan_scheduler.producing import visits
from tests.support import audit
from tests.support.traffic import Site, publish
from tests.support.waiting import eventually


async def test_visits_wait_for_their_topic_through_a_restart_while_plans_go_on(
    running, settings, monkeypatch, caplog
):
    async def refuse(settings):
        raise OSError("no right to it")

    async def unsent():
        return [name for name in (await audit.stored(settings))["esk-1"] if "outbox/" in name]

    async def all_sent():
        return not await unsent()

    site = Site("esk-1", trucks=4)
    truck = site.instance.trucks[0].id
    news = [site.event(f"truck.{kind}", truck=truck) for kind in ("arrived", "departed")]
    with monkeypatch.context() as patch:
        patch.setattr(visits, "ensure_visits_topic", refuse)
        async with running():
            await publish(settings, [*site.opening(), *news, *site.passing_visit()])
            await audit.assert_settles(settings)
            await eventually(lambda: "no right to it" in caplog.text)
            counted = REGISTRY.get_sample_value
            labels = {"site": "esk-1", "outcome": "departed"}
            await eventually(lambda: counted("dockplan_visits_total", labels) == 1)
    assert (len(await unsent()), await audit.read(settings, "visits")) == (2, [])

    async with running():
        await eventually(all_sent)
    told = {
        r.key.decode(): audit.data(r.value)["outcome"] for r in await audit.read(settings, "visits")
    }
    assert told.pop(f"esk-1/{truck}") == "departed"
    assert list(told.values()) == ["cancelled"]
