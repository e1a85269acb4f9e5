from datetime import UTC, datetime
from types import SimpleNamespace

import orjson
from aiokafka import TopicPartition

from dockplan.live import LiveDock
from dockplan_bus.changelog import ChangelogView
from dockplan_scheduler.partition.outputs import COMPACTED, Outputs
from dockplan_scheduler.partition.sites import SiteStore
from dockplan_scheduler.producing.limits import MessageLimits
from dockplan_scheduler.settings import SchedulerSettings
from tests.support.traffic import Site


def test_a_plan_that_was_queued_before_the_limit_fell_is_cut_again_and_not_withheld():
    settings, now = SchedulerSettings(), datetime.now(UTC)
    limits = MessageLimits({getattr(settings.topics, name): 8000 for name in COMPACTED})
    view = ChangelogView(TopicPartition(settings.topics.changelog, 0))
    outputs = Outputs(SimpleNamespace(settings=settings, limits=limits), view, sender=None)
    sites = SiteStore(on_change=None, on_removal=None)
    dock = sites.docks["esk-1"] = LiveDock("esk-1")
    for event in Site("esk-1", trucks=60).opening():
        dock.apply(event, now)
    queued = [m for m in dock.commit(None, now).messages() if m.topic in COMPACTED]

    due = outputs.prepare(sites, queued)
    assert sorted(message[:2] for message in due) == sorted(message[:2] for message in queued)
    (plan,) = (message.value for message in due if message.topic == "plans")
    assert plan and len(plan) < 8000 and not orjson.loads(plan)["data"]["complete"]
    assert outputs.withheld("esk-1") == 0
