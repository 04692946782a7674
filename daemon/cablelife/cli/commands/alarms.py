"""`cablelife alarms`."""

from typing import Annotated

import typer

from cablelife.cli.alarm_table import print_alarms
from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, AnyCircuit, AsJson, ConfigFile
from cablelife.cli.printing import print_json, print_table, remark
from cablelife.cli.status_table import clock_time
from cablelife.errors import InputError

_SHOWN = 50


def command(
    config: ConfigFile = DEFAULT_CONFIG,
    circuit: AnyCircuit = None,
    history: Annotated[bool, typer.Option("--history", help="List the changes instead.")] = False,
    shelved: Annotated[
        bool, typer.Option("--shelved", help="List the shelved ones instead, active or not.")
    ] = False,
    last: Annotated[
        int | None,
        typer.Option(min=1, help=f"Only the latest changes; a table shows {_SHOWN} by default."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the active alarms, or their history."""
    from cablelife.alarms.outage import announced_outage
    from cablelife.ledger.queries import require_known, viewing
    from cablelife.ledger.store import alarms as alarm_store

    history = history or last is not None
    if history and shelved:
        raise InputError("--shelved goes with neither --history nor --last")
    plant = plant_of(config, warn=False)
    if circuit is not None:
        require_known(plant, circuit)
    with viewing(plant) as ledger:
        if history:
            records = alarm_store.history(ledger, circuit, last or (-1 if as_json else _SHOWN))
        elif shelved:
            records = alarm_store.shelved_alarms(ledger, circuit)
        else:
            records = alarm_store.active_alarms(ledger, circuit)
        outage = None if history or shelved else announced_outage(ledger)
    if outage:
        remark(outage)
    if as_json:
        print_json(records)
    elif not records:
        kind = "alarm changes" if history else "shelved alarms" if shelved else "active alarms"
        print(f"No {kind}. Only a running daemon raises and clears alarms.")
    elif history:
        columns = ("circuit", "name", "severity", "change", "message")
        print_table(
            ["Time (UTC)", "Circuit", "Alarm", "Severity", "Change", "Message"],
            ([clock_time(r["time"]), *(r[column] for column in columns)] for r in records),
        )
        if last is None and len(records) == _SHOWN:
            remark(f"These are the latest {_SHOWN}; --last shows more.")
    else:
        print_alarms(records)
