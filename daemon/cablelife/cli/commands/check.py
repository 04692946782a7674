"""`cablelife check`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from cablelife.cli.configuration import chosen_site
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile
from cablelife.cli.printing import print_json, print_table
from cablelife.errors import RunError
from cablelife.text import printable, some
from cablelife.times import HOURS_PER_YEAR

if TYPE_CHECKING:
    from cablelife.config.schedule import ScheduleAccount


def command(
    config: ConfigFile = DEFAULT_CONFIG,
    connect: Annotated[
        bool, typer.Option("--connect", help="Also try the broker and InfluxDB.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check the configuration and the ledger, and show each circuit's Iz and limits."""
    from cablelife.cli.disk import about, disk_of
    from cablelife.config.load import plant_and_account
    from cablelife.config.review import figures_of, notes_on
    from cablelife.config.sites import siteless_note
    from cablelife.config.toml_file import read_toml
    from cablelife.service import preflight
    from cablelife.times import now_us

    plant, schedule = plant_and_account(read_toml(config), config, chosen_site())
    topics = preflight.rehearse_start(plant, config)
    circuits = [figures_of(plant, circuit) for circuit in plant.monitored.values()]
    notes = notes_on(plant, now_us()) + (schedule.notes if schedule else [])
    siteless = siteless_note(plant)
    notes += siteless
    findings = [preflight.try_ledger(plant.state_dir, plant)]
    disk = disk_of(plant) if findings[0].ok and plant.monitored else None
    if connect:
        findings.append(preflight.try_broker(plant.mqtt, topics, plant))
        if plant.influxdb:
            findings.append(preflight.try_influxdb(plant.influxdb))
    problems = [finding.message for finding in findings if not finding.ok]

    if as_json:
        report = {"ok": not problems, "circuits": circuits, "topics": topics, "notes": notes}
        print_json(
            report
            | {
                "checks": [finding._asdict() for finding in findings],
                "disk": disk and disk._asdict(),
                "schedule": schedule and _schedule_record(schedule),
            }
        )
    else:
        _print_circuits(circuits)
        lines = [line for circuit in circuits for line in _about_derating(circuit)]
        lines += _about_schedule(schedule) if schedule else []
        warnings = [*siteless, *(schedule.warnings if schedule else [])]
        lines += [f"Note: {_about(note)}" for note in notes if note not in warnings]
        lines.append(f"OK: {config} is valid; it listens on {some(topics) or 'no topic'}")
        lines += (f"OK: {finding.message}" for finding in findings if finding.ok)
        lines += [f"Disk: {about(disk, plant)}"] if disk else []
        lines += [line for note in warnings for line in ("", f"WARNING: {_about(note)}")]
        lines += [line for f in findings if f.warning for line in ("", f"WARNING: {f.warning}")]
        print("", *map(printable, lines), sep="\n", flush=True)
    if problems:
        raise RunError("\n".join(f"Failed: {problem}" for problem in problems))


def _schedule_record(schedule: "ScheduleAccount") -> dict[str, Any]:
    return {
        "file": str(schedule.file),
        "columns": [
            {"header": c.header, "key": c.key, "remark": c.remark} for c in schedule.columns
        ],
        "ignored": [column.header for column in schedule.columns if column.key is None],
    }


def _about_schedule(schedule: "ScheduleAccount") -> list[str]:
    lines = [f"Schedule: {schedule.file}"]
    for column in sorted(schedule.columns, key=lambda column: column.key is None):
        use = f"is taken as {column.key}" if column.key else "is ignored"
        lines.append(
            f'  "{column.header}" {use}' + (f" ({column.remark})" if column.remark else "")
        )
    return lines


def _about_derating(c: dict[str, Any]) -> list[str]:
    """The steps from a table's value to Iz, and on to the derated Iz, as a sum to follow."""
    steps, table, reference_c = [], c["installation"], c["reference_ambient_c"]
    low_c, high_c = c["ambient_min_c"], c["ambient_max_c"]
    if table:
        steps.append((f"{table['table_a']:g} A", table["source"]))
        steps += [(f"× {f['value']:.3g}", f"{f['name']}, {f['basis']}") for f in table["factors"]]
        if not table["used"]:
            steps.append((f"= {table['ampacity_a']:.5g} A", "not used, as ampacity_a is given"))
        elif c["parallel"] > 1:
            steps.append((f"× {c['parallel']}", "cables in parallel"))
    elif low_c == high_c == reference_c:
        return []
    equals = "= " * bool(table and table["used"])
    steps.append((f"{equals}{c['ampacity_a']:.5g} A", f"Iz at {reference_c:g} °C"))
    if not low_c == high_c == reference_c:
        seasons = f", the highest of a year whose lowest is {low_c:.3g} °C" * (low_c != high_c)
        steps += [
            (f"× {c['ambient_factor']:.3f}", f"ambient of {high_c:.3g} °C{seasons}"),
            (
                f"= {c['derated_ampacity_a']:.4g} A",
                "derated Iz, for protection; the count takes the ambient itself",
            ),
        ]
    return [f"Iz of {c['circuit']}:", *(f"  {figure:>10}  {what}" for figure, what in steps)]


def _print_circuits(circuits: list[dict[str, Any]]) -> None:
    print_table(
        [
            "Circuit",
            "Model",
            "Iz A",
            "Ta,ref °C",
            "Tz °C",
            "Tk °C",
            "Dn years",
            "τ s",
            "K²S² A²s",
            "Size",
        ],
        (
            [
                c["circuit"],
                c["thermal_model"],
                f"{c['ampacity_a']:.5g}",
                *(f"{c[key]:g}" for key in ("reference_ambient_c", "rated_c", "short_circuit_c")),
                f"{c['nominal_life_h'] / HOURS_PER_YEAR:.3g}",
                "–" if c["time_constant_s"] is None else f"{c['time_constant_s']:.1f}",
                f"{c['withstand_a2s']:.3e}",
                f"{c['parallel']} × " * (c["parallel"] > 1)
                + (c["size"] or f"{c['section_mm2']:g} mm²"),
            ]
            for c in circuits
        ),
    )


def _about(note: dict[str, Any]) -> str:
    return f"{some(note['circuits'])}: {note['message']}"
