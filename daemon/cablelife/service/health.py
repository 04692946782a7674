"""How the daemon itself is doing."""

from typing import TypedDict


class Health(TypedDict):
    broker_connected: bool
    broker_problem: str | None
    subscription_problem: str | None
    topic_problem: str | None
    session_problem: str | None
    """These three mean that messages are missing, though the broker may be connected."""
    storage_problem: str | None
    clock_problem: str | None
    notification_problem: str | None
    influxdb_problem: str | None
    influxdb_backlog: int
    """Notices of changes that are still to be written; each stands for one or more points."""
    influxdb_points: int
    influxdb_refused: int
    messages: int
    """Since the daemon started, like the two counts above."""
    data_age_s: float | None
    """Since the last usable reading arrived; None before the first."""
    uptime_s: float
