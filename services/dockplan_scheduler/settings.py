"""The scheduler's own settings, beside those of the bus."""

from typing import Any, Literal

from pydantic import Field

from dockplan_bus.settings import BusSettings, Port


class SchedulerSettings(BusSettings):
    """docs/configuration.md explains each of them."""

    port: Port = 8080
    time_limit: float = Field(0.1, gt=0, le=60)
    algorithm: Literal["auto", "sa", "ts"] = "auto"
    solver_threads: int = Field(1, ge=1, le=256)
    idle_search: bool = True
    session_timeout: float = Field(6, ge=1, le=300)
    drain_timeout: float = Field(10, ge=0, le=300)
    stall_timeout: float = Field(120, gt=0)

    @property
    def group(self) -> str:
        """The consumer group on the inbox."""
        return f"{self.topic_prefix}.scheduler"

    @property
    def router_group(self) -> str:
        """The consumer group on the events."""
        return f"{self.topic_prefix}.router"

    def group_options(self, group: str) -> dict[str, Any]:
        """For a consumer in a group. A join waits for the slowest member, hence the long limit."""
        session_ms = int(self.session_timeout * 1000)
        return {
            "group_id": group,
            "session_timeout_ms": session_ms,
            "heartbeat_interval_ms": min(500, session_ms // 4),
            "rebalance_timeout_ms": 2 * session_ms,
            "request_timeout_ms": 2 * session_ms + int(self.broker_timeout * 1000),
        }
