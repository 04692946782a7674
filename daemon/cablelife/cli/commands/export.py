"""`cablelife export`."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import (
    Note,
    Overwrite,
    update_outputs,
)
from cablelife.cli.options import (
    DEFAULT_CONFIG,
    AnyCircuit,
    AsJson,
    ConfigFile,
    DryRun,
    End,
    Start,
    instant,
)
from cablelife.cli.printing import print_json, remark
from cablelife.errors import InputError, RunError
from cablelife.times import FOREVER

if TYPE_CHECKING:
    from cablelife.config.plant import Plant
    from cablelife.ledger.store.database import Ledger


def command(
    file: Annotated[
        Path | None, typer.Argument(help="The CSV file to write; - for standard output.")
    ] = None,
    data: Annotated[
        Literal["hours", "intervals", "events", "readings"] | None,
        typer.Option("--data", help="What the file gets; by default hours."),
    ] = None,
    circuit: AnyCircuit = None,
    start: Start = None,
    end: End = None,
    influxdb: Annotated[
        bool, typer.Option("--influxdb", help="Write everything to InfluxDB again, not to a file.")
    ] = False,
    overwrite: Overwrite = False,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Write the ledger's results or readings to CSV, or all results to InfluxDB again."""
    from cablelife.ledger.atomic_file import written_whole
    from cablelife.ledger.exporting import write_csv
    from cablelife.ledger.store.audit import note_if_possible
    from cablelife.ledger.store.database import opened

    plant = plant_of(config)
    if influxdb:
        if file or data or start or end:
            raise InputError(
                "--influxdb writes everything, and takes no FILE, --data, --from or --to"
            )
        _to_influxdb(plant, circuit, note, dry_run, as_json)
        return
    if file is None:
        raise InputError("give the CSV file to write, or --influxdb")
    if file.suffix.lower() in (".xlsx", ".xls", ".parquet"):
        remark(f"warning: {file} will hold CSV text; for a spreadsheet to open it, end it in .csv")
    piped, data = str(file) == "-", data or "hours"
    if piped and as_json:
        raise InputError("--json needs a FILE, as standard output cannot take both")
    start_us = instant("--from", start, plant.zone) if start else 0
    end_us = instant("--to", end, plant.zone) if end else FOREVER
    if end_us <= start_us:
        raise InputError("--to must be after --from")
    with opened(plant.state_dir) as ledger:
        with ledger.snapshot(), ExitStack() as stack:
            keys, output = _keys(plant, ledger, circuit), sys.stdout
            if piped and dry_run:
                output = stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))
            elif not piped:
                draft = stack.enter_context(written_whole(plant, file, overwrite, dry_run))
                output = stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
            rows = write_csv(ledger, output, data, keys, start_us, end_us)
        where = "standard output" if piped else file.absolute()
        if not dry_run:
            note_if_possible(ledger, "export", f"{rows} rows of {data} to {where}", note)
    if as_json:
        print_json({"file": str(file), "data": data, "rows": rows, "dry_run": dry_run})
    else:
        remark(
            f"{'Dry run: would write' if dry_run else 'Wrote'} {rows:,} rows of {data} to {where}."
        )


def _to_influxdb(
    plant: "Plant", circuit: str | None, note: str, dry_run: bool, as_json: bool
) -> None:
    from cablelife.ledger.store import outbox
    from cablelife.ledger.store.audit import audit
    from cablelife.ledger.store.database import opened

    if plant.influxdb is None:
        raise InputError("--influxdb: the configuration has no [influxdb]")
    with opened(plant.state_dir) as ledger:
        keys = _keys(plant, ledger, circuit)
        if not dry_run:
            with ledger.writing():
                audit(ledger, keys[0] if circuit and keys else None, "export", "to InfluxDB", note)
                is_new = ledger.meta("influxdb") != plant.influxdb.target
                outbox.use_influxdb(ledger, plant.influxdb.target)
            for key in () if is_new else keys:  # a new database gets everything as it is
                with ledger.writing():
                    outbox.notify_everything(ledger, key)
            if update_outputs(plant) and outbox.backlog(ledger):
                raise RunError("The export is not complete.")
        sent = not dry_run and not outbox.backlog(ledger)
    if as_json:
        print_json({"circuits": len(keys), "sent": sent, "dry_run": dry_run})
    else:
        done = "Wrote" if sent else "Dry run: would write" if dry_run else "The daemon is writing"
        remark(f"{done} all results to InfluxDB (circuits: {len(keys):,}).")


def _keys(plant: "Plant", ledger: "Ledger", circuit: str | None) -> list[int]:
    """The keys of the circuits to export, also of those that have left the configuration."""
    from cablelife.ledger.store.circuits import circuit_names

    keys = [key for key, name in circuit_names(ledger).items() if circuit in (None, name)]
    if circuit is not None and not keys:
        plant.find(circuit)
    return keys
