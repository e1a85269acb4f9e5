"""Plans that are improved between events, under the guarantee of any other."""

from tests.support import audit
from tests.support.traffic import Site, publish
from tests.support.waiting import eventually


async def test_a_better_plan_is_stored_published_and_reported(running, settings):
    # A box so short that a first plan is all that a solve finds.
    site = Site("esk-idle", 40, day="terminal", time_limit=0.001)

    async def improved():
        reports = [audit.data(record.value) for record in await audit.read(settings, "metrics")]
        plan = await audit.plan_of(settings, site.name)
        is_reported = reports and reports[-1]["idle"] and reports[-1]["version"] == plan["version"]
        return is_reported and (*reports[-2:], plan)

    async with running():
        await publish(settings, site.opening())
        before, better, plan = await eventually(improved, "an improvement")
    assert plan["cost"] == better["cost_after"] < better["cost_before"] == before["cost_after"]
    assert plan["version"] > before["version"]
    # The worker was most likely stopped in the middle of its next search.
    await audit.assert_settles(settings)
    await audit.assert_versions_rise(settings)
