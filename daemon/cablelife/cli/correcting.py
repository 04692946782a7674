"""What the commands that correct the record share."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cablelife.cli.options import instant
from cablelife.cli.printing import print_json, print_table, remark, remark_dry_run
from cablelife.errors import InputError
from cablelife.text import printable
from cablelife.times import format_time

if TYPE_CHECKING:
    from cablelife.config.plant import Plant
    from cablelife.ledger.corrections.apply import Corrected, Order
    from cablelife.ledger.corrections.trips import TripChoice

Note = Annotated[str, typer.Option("--note", metavar="TEXT", help="Why, for the audit log.")]
TripName = Annotated[
    str | None, typer.Option("--trip", metavar="ID|TIME", help="The trip's id, or its time.")
]
TripTime = Annotated[
    str | None,
    typer.Option("--time", metavar="TIME", help="The trip's time, where its id was used twice."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace FILE if it exists.")]

_FIGURES = {
    "ll_estimate_h": "Life lost by the estimate, h",
    "ll_h": "Life lost LL by the count, h",
    "ll_normal_h": "– normal",
    "ll_overload_h": "– overload",
    "ll_fault_h": "– fault",
    "ll_assumed_h": "– assumed",
    "rl_h": "Life left RL by the count, h",
    "age_h": "Age, h",
    "measured_h": "Measured, h",
}
_PERIODS_SHOWN = 5


def trip_choice(plant: "Plant", name: str | None, time: str | None) -> "TripChoice":
    from cablelife.ledger.corrections.trips import TripChoice

    if name is None and time is None:
        raise InputError(
            'say which trip, with --trip ID or --trip TIME; "cablelife events" lists them'
        )
    return TripChoice(name, None if time is None else instant("--time", time, plant.zone))


def run_correction(
    plant: "Plant",
    circuit_id: str,
    correction: Callable[["Order"], "Corrected"],
    note: str,
    dry_run: bool,
    as_json: bool,
) -> None:
    from cablelife.cli.progress import progress_bar
    from cablelife.ledger.corrections.apply import Order

    circuit = plant.find(circuit_id)
    with progress_bar() as show:
        result = correction(Order(plant, circuit, note, dry_run, lambda s: show("Counting", s)))
    if as_json:
        print_json(_record(result, dry_run))
    else:
        _print(result)
    if result.summarised:
        remark(_about_summaries(result))
    _conclude(plant, dry_run)


def run_corrections(
    plant: "Plant",
    corrections: Mapping[str, Callable[["Order"], "Corrected"]],
    note: str,
    dry_run: bool,
    as_json: bool,
) -> None:
    """One for each of several circuits, by id. Each is whole by itself."""
    from cablelife.cli.changes import print_changes
    from cablelife.cli.progress import progress_bar
    from cablelife.ledger.corrections.apply import Order

    circuits = [plant.find(circuit_id) for circuit_id in corrections]
    results: list[Corrected] = []
    try:
        with progress_bar() as show:
            for circuit in circuits:
                show("Counting", len(results) / len(circuits))
                results.append(corrections[circuit.id](Order(plant, circuit, note, dry_run)))
    finally:
        if len(results) < len(circuits) and not dry_run:
            remark(
                f"Done for {len(results)} of {len(circuits)} circuits; run it again for the rest."
            )
    if as_json:
        print_json([_record(result, dry_run) for result in results])
    else:
        for result in results:
            print(_headline(result))
        print_changes([(result.before, result.after) for result in results])
    _conclude(plant, dry_run)


def _conclude(plant: "Plant", dry_run: bool) -> None:
    if dry_run:
        remark_dry_run()
    else:
        update_outputs(plant)


def _headline(result: "Corrected") -> str:
    heading = "Dry run" if result.entry is None else f"Entry {result.entry}"
    return printable(f"{heading}, {result.after['circuit']}: {result.detail}")


def update_outputs(plant: "Plant") -> list[str]:
    """Shows and gives what could not be sent."""
    from cablelife.service.flush import flush_outputs

    problems = flush_outputs(plant)
    for problem in problems:
        remark(problem)
    return problems


def _record(result: "Corrected", dry_run: bool) -> dict[str, object]:
    return {
        "entry": result.entry,
        "circuit": result.after["circuit"],
        "detail": result.detail,
        "dry_run": dry_run,
        "before": result.before,
        "after": result.after,
        "summarised_h": result.summarised_h,
        "summarised": [
            {"from": format_time(a), "to": format_time(b)} for a, b in result.summarised
        ],
    }


def _print(result: "Corrected") -> None:
    from cablelife.cli.status_table import clock_time, estimated_life, hours

    before: Mapping[str, Any] = result.before
    after: Mapping[str, Any] = result.after
    print(_headline(result))
    rows = [
        ["Verdict", before["verdict"], after["verdict"], ""],
        ["Life left (90 % range)", estimated_life(result.before), estimated_life(result.after), ""],
    ]
    for name, label in _FIGURES.items():
        shown = ""
        if before[name] is not None and after[name] is not None:
            change = after[name] - before[name]
            if abs(change) > 1e-9 * abs(before[name]):  # less is rounding, from counting again
                shown = "+" * (change > 0) + hours(change)
        rows.append([label, hours(before[name]), hours(after[name]), shown])
    print_table(["", "Before", "After", "Change"], rows)
    print(f"As of {clock_time(after['time'])} UTC.")


def _about_summaries(result: "Corrected") -> str:
    lines = [f"  {format_time(a)} to {format_time(b)}" for a, b in result.summarised]
    if len(lines) > _PERIODS_SHOWN:
        lines[_PERIODS_SHOWN - 1 : -1] = [f"  ... and {len(lines) - _PERIODS_SHOWN} more, up to"]
    return "\n".join(
        [
            f"{result.summarised_h:,} h were counted from summaries, as their "
            "readings are gone. Summaries are averages, so a peaky load counts a little low.",
            *lines,
        ]
    )
