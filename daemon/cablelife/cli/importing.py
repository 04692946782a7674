"""The work of `cablelife import`, once its flags are read."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from cablelife import times
from cablelife.cli.changes import print_changes
from cablelife.cli.configuration import is_schedule_of, plant_of
from cablelife.cli.correcting import update_outputs
from cablelife.cli.options import instant
from cablelife.cli.printing import print_json, remark, remark_dry_run
from cablelife.cli.progress import progress_bar
from cablelife.cli.status_table import print_statuses
from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.intake.history.own_export import OwnExport, is_own_export
from cablelife.intake.history.plant_reader import PlantHistory, by_circuit
from cablelife.intake.history.reader import HistoryFile
from cablelife.intake.history.request import Request
from cablelife.intake.history.reshaping import tables_of
from cablelife.ledger.counting.catch_up import require_monitored
from cablelife.ledger.importing import Imported, Manner, import_histories, import_history
from cablelife.tables import Table
from cablelife.text import printable


@dataclass(frozen=True)
class InfluxFlags:
    measurement: str
    start: str | None
    end: str | None
    bucket: str | None
    retention_policy: str | None


class _Origin(NamedTuple):
    request: Request
    name: str
    """For the audit log."""
    tables: Iterator[Table]


class _Outcome(NamedTuple):
    imported: list[Imported]
    account: list[str]
    stored: str


def run_import(
    request: Request,
    influx: InfluxFlags | None,
    config: Path,
    circuit_id: str | None,
    dry_run: bool,
    as_json: bool,
    manner: Manner,
) -> None:
    request.check(many=circuit_id is None)
    if dry_run and (manner.preview or manner.replace):
        raise InputError(
            "--dry-run counts the file alone; to see what it would do to the ledger, with or "
            "without --replace, give --preview in its place"
        )
    plant = plant_of(config, "nothing" if dry_run else "counts")
    if not influx and is_schedule_of(config, request.path):
        raise InputError(
            f"{request.path}: this is the cable schedule, which every command reads by itself. "
            "Import a file of readings"
        )
    circuit = None if circuit_id is None else plant.find(circuit_id)
    if circuit:
        require_monitored(circuit)
    with ExitStack() as stack:
        if circuit and request.is_fault_record:
            outcome = _fault_record(request, plant, circuit, dry_run, manner)
        else:
            if influx:
                origin = _from_influxdb(influx, request, plant, circuit is None, stack)
            else:
                origin = _Origin(request, request.path.name, tables_of(request))
            outcome = _history(origin, plant, circuit, dry_run, manner)

    remarks = by_circuit({done.status["circuit"]: done.remarks for done in outcome.imported})
    for sentence in (*outcome.account, *remarks):
        remark(printable(sentence))
    if dry_run:
        remark_dry_run(f"{'these points were' if influx else 'this file was'} counted alone")
    elif manner.preview:
        remark(f"Preview: {outcome.stored} Nothing was changed.")
    else:
        remark(f"Stored: {outcome.stored}")
        remark(f'"cablelife undo {outcome.imported[0].entry}" takes this import back.')
        update_outputs(plant)
    _show(outcome.imported, one=circuit is not None, as_json=as_json, preview=manner.preview)


def _show(imported: list[Imported], one: bool, as_json: bool, preview: bool) -> None:
    changes = [(done.before, done.after) for done in imported if done.before and done.after]
    if as_json:
        records = [
            {"before": done.before, "after": done.after} if preview else done.status
            for done in imported
        ]
        print_json(records[0] if one else records)
    elif not changes:
        print_statuses([done.status for done in imported])
    else:
        print_statuses([after for _, after in changes])
        if changes := [change for change in changes if one or change[0]["readings"]]:
            print()
            print_changes(changes)


def _fault_record(
    request: Request, plant: Plant, circuit: Circuit, dry_run: bool, manner: Manner
) -> _Outcome:
    from cablelife.intake.comtrade.trips import read_trips

    trips, account = read_trips(request, plant, circuit, times.now_us())
    name = request.path.name
    done = import_history(plant, circuit, (), trips, source=name, dry_run=dry_run, manner=manner)
    return _Outcome([done], account, f"{done.new_trips} of {len(trips)} trips are new.")


def _history(
    origin: _Origin, plant: Plant, circuit: Circuit | None, dry_run: bool, manner: Manner
) -> _Outcome:
    request, now_us = origin.request, times.now_us()
    with progress_bar() as show:
        reading, counting = partial(show, "Reading"), partial(show, "Counting")
        reading(0)
        first = next(origin.tables)
        tables = chain([first], origin.tables)
        history: OwnExport | PlantHistory
        if is_own_export(first, request):
            history = OwnExport(request, plant, circuit, now_us)
        elif circuit is None:
            history = PlantHistory(request, plant, now_us, tables)
        else:
            single = HistoryFile(request, plant, circuit, now_us, tables)
            done = import_history(
                plant,
                circuit,
                single.pieces(reading),
                source=origin.name,
                dry_run=dry_run,
                rejected=lambda: single.account.rejected,
                progress=counting,
                manner=manner,
            )
            return _Outcome([done], single.account.sentences(), f"{_tally([done])}.")
        by_id = import_histories(
            plant,
            history.pieces(reading),
            source=origin.name,
            dry_run=dry_run,
            rejected=history.rejected,
            progress=counting,
            manner=manner,
        )
    if not (imported := list(by_id.values())):
        raise InputError("\n".join([f"{request.path}: no usable reading", *history.sentences()]))
    circuits = f"{len(imported):,} circuit{'s' * (len(imported) != 1)}"
    return _Outcome(imported, history.sentences(), f"{_tally(imported)}, of {circuits}.")


def _tally(imported: list[Imported]) -> str:
    new = sum(done.new_readings for done in imported)
    return f"{new:,} new readings, {sum(done.known_readings for done in imported):,} known"


def _from_influxdb(
    flags: InfluxFlags, request: Request, plant: Plant, many: bool, stack: ExitStack
) -> _Origin:
    from cablelife.intake.history.influx import InfluxHistory, Selection
    from cablelife.outputs.influx_server import InfluxServer, Unavailable

    settings = plant.influxdb
    if settings is None:
        raise InputError(
            "--measurement needs [influxdb] in the configuration, for the server's url and login"
        )
    if flags.bucket or flags.retention_policy:
        other = {
            "bucket": flags.bucket or settings.bucket,
            "retention_policy": flags.retention_policy,
        }
        settings = settings.model_copy(update=other)
    start_us = None if flags.start is None else instant("--from", flags.start, plant.zone)
    end_us = times.now_us()
    if flags.end is not None:
        end_us = min(end_us, instant("--to", flags.end, plant.zone))
    if start_us is not None and start_us >= end_us:
        raise InputError("--from must be in the past, and before --to")
    server = stack.enter_context(closing(InfluxServer(settings)))

    def ask(statement: str) -> list[dict[str, Any]]:
        try:
            return server.select(statement)
        except Unavailable as error:
            raise InputError(str(error).replace("may write to", "may read")) from None

    name = f'InfluxDB "{settings.bucket}", measurement "{flags.measurement}"'
    selection = Selection(flags.measurement, start_us, end_us)
    history = InfluxHistory(ask, selection, replace(request, path=Path(name)), many)
    return _Origin(history.request, name, history.tables())
