"""`cablelife audit`."""

from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, AnyCircuit, AsJson, ConfigFile
from cablelife.cli.printing import print_json, print_table, remark
from cablelife.cli.status_table import clock_time

_SHOWN = 50


def command(
    circuit: AnyCircuit = None,
    last: Annotated[
        int | None,
        typer.Option(min=1, max=2**62, help=f"Only the latest; a table shows {_SHOWN} by default."),
    ] = None,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """List the audit log: who imported or corrected what, when and why."""
    from cablelife.ledger.queries import viewing
    from cablelife.ledger.store.audit import entries_in
    from cablelife.ledger.store.circuits import key_of

    plant = plant_of(config)
    with viewing(plant) as ledger:
        if circuit is not None and key_of(ledger, circuit) is None:
            plant.find(circuit)
        entries = entries_in(ledger, circuit, last or (-1 if as_json else _SHOWN))
    if as_json:
        print_json(entries)
    elif not entries:
        print("The audit log is empty.")
    else:
        print_table(
            ["Entry", "Time (UTC)", "Circuit", "User", "Action", "What", "Note", "Can undo"],
            (
                [
                    str(entry["entry"]),
                    clock_time(entry["time"]),
                    *(
                        entry[name] or ""
                        for name in ("circuit", "user", "action", "detail", "note")
                    ),
                    "yes" if entry["can_undo"] else "",
                ]
                for entry in entries
            ),
        )
        if last is None and len(entries) == _SHOWN:
            remark(f"These are the latest {_SHOWN}; --last shows more.")
