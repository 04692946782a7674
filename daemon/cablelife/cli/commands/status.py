"""`cablelife status`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, AnyCircuit, AsJson, ConfigFile
from cablelife.cli.printing import print_json, print_table, remark
from cablelife.cli.status_table import clock_time, print_statuses
from cablelife.times import MINUTE, format_duration, parse_time

if TYPE_CHECKING:
    from cablelife.config.plant import Plant
    from cablelife.counter.status import Status


def command(
    config: ConfigFile = DEFAULT_CONFIG,
    circuit: AnyCircuit = None,
    retired: Annotated[
        bool, typer.Option("--all", help="Also circuits that have left the configuration.")
    ] = False,
    rejected: Annotated[
        bool, typer.Option("--rejected", help="List the latest rejected messages instead.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show each cable's verdict, the life that it has left, and its temperature."""
    from cablelife.cli.mismatches import warn_of
    from cablelife.ledger.queries import read_statuses, viewing
    from cablelife.ledger.store.inbox import rejections_in
    from cablelife.report.mismatch import not_yet_counted
    from cablelife.times import now_us

    plant = plant_of(config, warn=False)
    records = read_statuses(plant, circuit, retired=retired)
    if rejected:
        with viewing(plant) as ledger:
            _show_rejections(rejections_in(ledger, circuit), as_json)
    elif as_json:
        print_json(records)
    else:
        print_statuses(records)
        # A circuit that the ledger does not know yet is always as of now.
        measured = [record for record in records if record["readings"]]
        times_us = [parse_time(record["time"]) for record in measured or records]
        age_us = now_us() - max(times_us, default=now_us())
        if age_us > 2 * plant.interval + MINUTE:
            remark(f"These figures are {format_duration(age_us)} old. Is the daemon running?")
        warn_of(not_yet_counted(plant, [record["circuit"] for record in measured]))
        _warn_of_overtaken(plant, records, now_us())


def _warn_of_overtaken(plant: "Plant", records: list["Status"], now_us: int) -> None:
    from cablelife.estimate.figures import left_if_overtaken
    from cablelife.estimate.wording import overtaken
    from cablelife.ledger.counting.parameters import knowledge_of

    for record in records:
        if circuit := plant.monitored.get(record["circuit"]):
            left = left_if_overtaken(record, knowledge_of(plant, circuit), now_us)
            if left is not None:
                remark(f"warning: {circuit.id}: {overtaken(record, left)}")


def _show_rejections(records: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(records)
        return
    columns = ("reason", "detail", "topic", "payload")
    print_table(
        ["Time (UTC)", "Circuit", *(name.capitalize() for name in columns)],
        ([clock_time(r["time"]), r["circuit"] or "", *(r[c] for c in columns)] for r in records),
    )
