"""Alarms for people."""

from typing import Any

from cablelife.cli.printing import print_table
from cablelife.cli.status_table import clock_time


def print_alarms(records: list[dict[str, Any]]) -> None:
    print_table(["Since (UTC)", "Circuit", "Alarm", "State", "Message"], map(_row, records))


def _row(record: dict[str, Any]) -> list[str]:
    state = [record["severity"] if record["active"] else "not active"]
    if record["acknowledged"]:
        state.append("acknowledged")
    if record["shelved_until"]:
        state.append(f"shelved until {clock_time(record['shelved_until'])[:16]}")
    since = clock_time(record["since"])
    return [since, record["circuit"], record["name"], ", ".join(state), record["message"]]
