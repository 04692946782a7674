"""The module paths and names of earlier releases, for the programs that were written against them.

Nothing in this project uses them. An old path gives the very module that took its place, and an
old name is looked up when a module lacks it. tests/released_names.txt lists what must work.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_COMMANDS = (
    *("acknowledge", "add_trip", "alarms", "audit", "backup", "check", "condition", "confirm"),
    *("demo", "endurance", "events", "export", "fire", "import_file", "init", "inspect", "listen"),
    *("out_of_service", "protection", "rating", "recount", "replace", "restore", "run", "shelve"),
    *("status", "undo", "void"),
)

# The old path, and today's.
_MODULES = {
    **{f"cli.{name}": f"cli.commands.{name}" for name in _COMMANDS},
    "alarms.answers": "alarms.operator",
    "alarms.board": "alarms.evaluator",
    "alarms.event_rules": "alarms.rules.events",
    "alarms.fire_course": "alarms.fire.course",
    "alarms.fire_rule": "alarms.rules.fire",
    "alarms.fire_signs": "alarms.fire.signs",
    "alarms.fire_watch": "alarms.fire.watch",
    "alarms.life_rules": "alarms.rules.life",
    "alarms.silence_rule": "alarms.rules.silence",
    "alarms.temperature_rule": "alarms.rules.temperature",
    "counter.load": "counter.pieces",
    "counter.outlook": "counter.status",
    "intake.broker": "mqtt.broker",
    "intake.connection": "mqtt.connection",
    "intake.feed": "intake.sources.feed",
    "intake.filters": "mqtt.filters",
    "intake.listening": "intake.listen.listener",
    "intake.meaning": "intake.sources.quantities",
    "intake.message": "mqtt.message",
    "intake.payloads": "intake.sources.payloads",
    "intake.power": "intake.sources.power",
    "intake.relay": "intake.sources.relay",
    "intake.rows": "intake.sources.rows",
    "intake.stamps": "intake.sources.device_time",
    "intake.suggestions": "intake.listen.suggestions",
    "intake.trip_size": "intake.sources.trip_size",
    "intake.visit": "mqtt.short_connection",
    "ledger.alarm_store": "ledger.store.alarms",
    "ledger.audit": "ledger.store.audit",
    "ledger.batch": "ledger.store.batch",
    "ledger.circuits": "ledger.store.circuits",
    "ledger.database": "ledger.store.database",
    "ledger.encoding": "ledger.store.encoding",
    "ledger.enrolment": "ledger.counting.parameters",
    "ledger.files": "ledger.atomic_file",
    "ledger.inbox": "ledger.store.inbox",
    "ledger.inspections": "ledger.corrections.inspections",
    "ledger.journal": "ledger.store.audit",
    "ledger.lock": "ledger.store.lock",
    "ledger.outbox": "ledger.store.outbox",
    "ledger.period_edits": "ledger.corrections.periods",
    "ledger.raw": "ledger.store.readings",
    "ledger.reading": "ledger.queries",
    "ledger.recounting": "ledger.corrections.recount",
    "ledger.results": "ledger.store.results",
    "ledger.rewind": "ledger.counting.rewind",
    "ledger.sealing": "ledger.counting.sealing",
    "ledger.statuses": "ledger.counting.statuses",
    "ledger.trip_edits": "ledger.corrections.trips",
    "ledger.trip_reports": "ledger.store.trips",
    "ledger.undoing": "ledger.corrections.undo",
    "ledger.walk": "ledger.counting.stepper",
    "ledger.workbench": "ledger.counting.catch_up",
    "service.bookkeeper": "service.count_scheduler",
    "service.schedule": "service.timers",
    "service.station": "service.pipeline",
    "service.trials": "service.preflight",
}

# The old name in today's module, and where it is now.
_NAMES = {
    "alarms.evaluator.Board": "alarms.evaluator.Evaluator",
    "alarms.machine.Step": "alarms.machine.Transition",
    "alarms.rules.events.answer": "ledger.store.alarm_events.answer",
    "cli.correcting.plant_of": "cli.configuration.plant_of",
    "cli.status_table.Record": "ledger.store.alarms.Record",
    "config.load.Table": "config.load.Keys",
    "config.schedule.read_schedule": "released._read_schedule",
    "counter.state.Event": "counter.events.Event",
    "counter.state.Fault": "counter.state.FaultLoad",
    "intake.history.reader.History": "intake.history.reader.HistoryFile",
    "intake.sources.feed.CLOCK_TOLERANCE_US": "times.CLOCK_TOLERANCE_US",
    "intake.sources.quantities.Meaning": "intake.sources.quantities.Quantities",
    "ledger.corrections.Change": "ledger.corrections.apply.Change",
    "ledger.corrections.Corrected": "ledger.corrections.apply.Corrected",
    "ledger.corrections.Order": "ledger.corrections.apply.Order",
    "ledger.corrections.correct": "ledger.corrections.apply.correct",
    "ledger.counting.catch_up.workbench": "ledger.counting.catch_up.opened_circuit",
    "ledger.counting.sealing.due": "ledger.store.sealed_days.circuits_to_seal",
    "ledger.store.readings.file_readings": "ledger.store.filing.file_readings",
    "ledger.store.readings.raise_summary": "ledger.store.filing.raise_summary",
    "ledger.store.readings.replace_day": "ledger.store.filing.replace_day",
    "ledger.store.readings.without_voided": "released._without_voided",
    "ledger.counting.statuses.changed_since": "ledger.store.status_records.changed_since",
    "ledger.counting.statuses.completed": "ledger.store.status_records.completed",
    "ledger.counting.statuses.stored": "ledger.store.status_records.stored",
    "ledger.counting.statuses.touch": "ledger.store.status_records.touch",
    "ledger.counting.stepper.Walk": "ledger.counting.stepper.Stepper",
    "ledger.exporting.Row": "ledger.exporting.CsvLine",
    "ledger.queries.Record": "ledger.store.alarms.Record",
    "ledger.queries.rejections_in": "ledger.store.inbox.rejections_in",
    "ledger.store.circuits.Account": "ledger.store.circuits.StoredCircuit",
    "ledger.store.circuits.account": "ledger.store.circuits.stored_circuit",
    "mqtt.filters.without_overlap": "mqtt.filters.without_covered",
    "physics.fire.Moment": "physics.fire.Snapshot",
    "service.clock.TOLERANCE_US": "times.CLOCK_TOLERANCE_US",
    "service.count_scheduler.Bookkeeper": "service.count_scheduler.CountScheduler",
    "service.pipeline.Station": "service.pipeline.Pipeline",
    "service.preflight.Finding": "service.preflight.CheckResult",
    "service.timers.Schedule": "service.timers.Timers",
    "tables.layout.Row": "tables.layout.Line",
    "tables.temperatures.to_celsius": "physics.units.to_celsius",
    "web.ranking.Alarm": "web.ranking.Badge",
    "web.ranking.Row": "web.ranking.Glance",
}

# For a program that imports the old path: the owner, its old attribute or keyword, and today's.
_ATTRIBUTES = {
    "ledger.walk": [("Stepper", "account", "circuit")],
    "service.station": [("Pipeline", "keeper", "scheduler")],
}
_KEYWORDS = {
    "ledger.statuses": [("status_at", "walk", "stepper"), ("refresh", "walk", "stepper")],
    "service.bookkeeper": [("drain", "keeper", "scheduler")],
}

_ROOT = "cablelife."
_WITH_OLD_NAMES = {name.rpartition(".")[0] for name in _NAMES}


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_ROOT):
            return None
        short = name.removeprefix(_ROOT)
        if short in _MODULES:
            return ModuleSpec(name, _OldPath(name, ""))
        spec = PathFinder.find_spec(name, path) if short in _WITH_OLD_NAMES else None
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _WithOldNames(name, spec.loader.path)
        return spec


class _OldPath(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_ROOT)
        present = import_module(_ROOT + _MODULES[old])
        for owner, before, now in _ATTRIBUTES.get(old, ()):
            setattr(getattr(present, owner), before, _forwarded(now))
        for owner, before, now in _KEYWORDS.get(old, ()):
            setattr(present, owner, _with_old_keyword(getattr(present, owner), before, now))
        if old == "intake.power":
            present.Power.since_last = _since_last
        sys.modules[module.__name__] = present


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_old_name, module.__name__)


def _old_name(module: str, name: str) -> Any:
    place = _NAMES.get(f"{module.removeprefix(_ROOT)}.{name}")
    if place is None:
        raise AttributeError(f"module '{module}' has no attribute '{name}'")
    home, _, present = place.rpartition(".")
    return getattr(import_module(_ROOT + home), present)


def _forwarded(name: str) -> property:
    return property(lambda self: getattr(self, name), lambda self, new: setattr(self, name, new))


def _with_old_keyword(function: Callable[..., Any], before: str, now: str) -> Callable[..., Any]:
    @wraps(function)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **{now if k == before else k: v for k, v in keywords.items()})

    return wrapper


def _read_schedule(schedule: Any) -> Any:
    return import_module(_ROOT + "config.schedule").read_with_account(schedule)[0]


def _since_last(self: Any, when: Any, values: Any, delivery: Any) -> Any:
    means = self.means(when, values, delivery)
    return means[-1][:2] if means else None


def _without_voided(rows: Any, edits: Any) -> Any:
    amendments = import_module(_ROOT + "ledger.store.amendments")
    voids = [edit for edit in edits if edit.kind in amendments.VOIDS]
    return rows.compress(~amendments._voided(rows, voids))
