"""What all the parts of one worker share."""

import os
import socket

from dockplan_bus.provision import Layout
from dockplan_scheduler.planning.solver_pool import SolverPool
from dockplan_scheduler.producing.limits import MessageLimits
from dockplan_scheduler.producing.side_topics import SideTopic
from dockplan_scheduler.producing.visits import VisitSender
from dockplan_scheduler.settings import SchedulerSettings
from dockplan_scheduler.turns import Turns


class WorkerContext:
    """It lasts as long as the process, through rebalances and restarts of Faust."""

    def __init__(self, settings: SchedulerSettings, layout: Layout, *, embedded: bool) -> None:
        self.name = f"{socket.gethostname()}-{os.getpid()}"
        self.settings, self.embedded = settings, embedded
        # The same for the inbox, the changelog and the compacted outputs.
        self.partition_count = layout.partitions[settings.topics.changelog]
        self.limits = MessageLimits(layout.max_message_bytes)
        self.turns = Turns()
        self.solver_pool = SolverPool(settings.solver_threads, usual_box=settings.time_limit)
        self.solve_reports = SideTopic(settings, settings.topics.metrics)
        self.visits = VisitSender(settings)
        self.heartbeats = SideTopic(settings, settings.topics.heartbeats)
