"""Circuits' figures before and after a change, a line for each."""

from collections.abc import Sequence

from cablelife.cli.printing import print_table
from cablelife.cli.status_table import clock_time, estimated_life, hours
from cablelife.counter.status import Status


def print_changes(changes: Sequence[tuple[Status, Status]]) -> None:
    print_table(
        ["Circuit", "", "Verdict", "Life left", "Lost by the count, h", "As of (UTC)"],
        (
            [
                status["circuit"] if when == "before" else "",
                when,
                status["verdict"],
                estimated_life(status),
                hours(status["ll_h"]),
                clock_time(status["time"]),
            ]
            for change in changes
            for when, status in zip(("before", "after"), change, strict=True)
        ),
    )
