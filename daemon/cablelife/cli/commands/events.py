"""`cablelife events`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.options import (
    DEFAULT_CONFIG,
    AnyCircuit,
    AsJson,
    ConfigFile,
    End,
    Start,
    instant,
)
from cablelife.cli.printing import print_json, print_table, remark
from cablelife.cli.status_table import clock_time, hours, number
from cablelife.times import FOREVER, SECOND, format_duration

if TYPE_CHECKING:
    from cablelife.counter.events import EventRecord

_SHOWN = 50
_STANDINGS = {
    "test": "a test; costs nothing",
    "held": "held, as too large to be believed; counts once you confirm it",
    "unknown_size": "size unknown",
}


class Kind(StrEnum):
    trip = "trip"
    overload = "overload"
    replacement = "replacement"


def command(
    config: ConfigFile = DEFAULT_CONFIG,
    circuit: AnyCircuit = None,
    kind: Annotated[Kind | None, typer.Option(help="Only this kind.")] = None,
    start: Start = None,
    end: End = None,
    last: Annotated[
        int | None, typer.Option(min=1, help=f"Only the latest; a table shows {_SHOWN} by default.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List trips, overloads and replaced cables, with the life that each cost."""
    from cablelife.ledger.queries import events_in, require_known, viewing

    plant = plant_of(config, warn=False)
    start_us = instant("--from", start, plant.zone) if start else 0
    end_us = instant("--to", end, plant.zone) if end else FOREVER
    if circuit is not None:
        require_known(plant, circuit)
    with viewing(plant) as ledger:
        most = last or (-1 if as_json else _SHOWN)
        events = events_in(ledger, circuit, kind, start_us, end_us, most)
    if as_json:
        print_json(events)
    elif not events:
        print("No events.")
    else:
        headings = ["Time (UTC)", "Circuit", "Kind", "Lasted", "Peak °C", "Life lost, h", "Details"]
        print_table(headings, map(_row, events))
        if last is None and len(events) == _SHOWN:
            remark(f"These are the latest {_SHOWN}; --last shows more.")


def _row(event: "EventRecord") -> list[str]:
    if event["kind"] == "trip":
        peak_c, loss_h = event["tf_c"], event["llr_h"] + event["cooling_h"]
        details = [f"id {event['id']}"] if event["id"] else []
        if event["i2t_a2s"] is not None:
            details.append(f"{event['i2t_a2s']:.3g} A²s, {event['withstand_used']:.0%} of K²S²")
        if event["estimated"]:
            details.append("size assumed")
        if event["standing"] in _STANDINGS:
            details.append(_STANDINGS[event["standing"]])
    elif event["kind"] == "overload":
        peak_c, loss_h = event["te_max_c"], event["llr_h"]
        details = [f"up to {event['i_max_a']:,.0f} A"]
        if "standing" in event:
            details.append(_STANDINGS[event["standing"]])
    else:
        peak_c, loss_h = event["te_max_c"], event["ll_h"]
        details = [f"the old cable, aged {format_duration(event['age_h'] * 3600 * SECOND)}"]
    return [
        clock_time(event["time"]),
        event["circuit"],
        event["kind"],
        format_duration(event["duration_s"] * SECOND),
        number(peak_c, ".1f"),
        hours(loss_h),
        "; ".join(details),
    ]
