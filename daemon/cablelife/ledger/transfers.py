"""Moving each count into the ledger of its circuit's site, or all of them back into one."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

from cablelife.config.plant import Plant
from cablelife.config.sites import SITES_FOLDER, of_folder, of_site, site_names
from cablelife.errors import InputError, RunError
from cablelife.ledger.corrections.joining import file_the_inbox, join_counts
from cablelife.ledger.counting.catch_up import count_up
from cablelife.ledger.counting.parameters import enrol, require_present_ids
from cablelife.ledger.placement import ledger_folders
from cablelife.ledger.store import circuit_ids, moves, outbox
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.circuits import (
    StoredCircuit,
    circuit_names,
    key_of,
    stored_circuit,
    update_circuit,
)
from cablelife.ledger.store.database import LEDGER_FILE, Ledger, opened
from cablelife.ledger.store.lock import InUseError, require_closed, sole_daemon
from cablelife.text import some
from cablelife.times import FOREVER, now_us, to_datetime

_PATIENCE_S = 3.0
_INCOMING = "incoming"
"""The folder in which the manual has counts brought from another machine."""
_TAKEN = "taken_from/"
"""In `meta`, followed by a ledger's id: what was copied from it, until it is removed there."""


class Transfer(NamedTuple):
    source: Path
    """The folder of the ledger that has the counts."""
    home: Plant
    """The site whose ledger gets them, or the whole plant."""
    circuits: list[str]


def transfer(
    plant: Plant,
    site: str | None = None,
    *,
    end_session: Callable[[Plant, Ledger], None],
    together: bool = False,
    dry_run: bool = False,
    note: str = "",
) -> list[Transfer]:
    """Of a whole configuration. With `site`, only what comes to that site or leaves it.

    `end_session` gets each ledger whose messages are another's to count, with its daemon's plant.
    """
    due = _due(plant, site, together)
    if dry_run:
        return due
    # The sources first, so that a refusal leaves no folder for a site behind.
    folders = [*(t.source for t in due), *(t.home.state_dir for t in due)]
    with _alone_with([*ledger_folders(plant.state_dir), *folders] if together else folders):
        for each in due:
            with opened(each.home.state_dir, create=True) as ledger:
                if _is_idle(plant, ledger):  # the broker may have been down when it became so
                    end_session(each.home, ledger)
            _carry_out(each, note)
        for folder in dict.fromkeys(each.source for each in due):
            with opened(folder) as ledger:
                if folder == plant.state_dir or _is_idle(plant, ledger):
                    end_session(of_folder(plant, folder), ledger)
        if together:
            _end_the_sites(plant.state_dir)
        elif (incoming := plant.state_dir / SITES_FOLDER / _INCOMING) in folders and (
            of_folder(plant, incoming).site not in site_names(plant)
        ):
            _put_away(incoming)  # or "mv" would hide the next such folder within it
    return due


def _is_idle(plant: Plant, ledger: Ledger) -> bool:
    return plant.monitored.keys().isdisjoint(circuit_names(ledger).values())


def _due(plant: Plant, site: str | None, together: bool) -> list[Transfer]:
    own = None if site is None else of_site(plant, site).state_dir
    sites = {circuit.id: circuit.site for circuit in plant.circuit if together or circuit.site}
    homes: dict[str | None, Plant] = {None: plant}
    due = []
    for folder in ledger_folders(plant.state_dir):
        by_site = defaultdict(list)
        with opened(folder) as ledger:
            require_present_ids(ledger, plant)
            for name in filter(sites.__contains__, circuit_names(ledger).values()):
                by_site[None if together else sites[name]].append(name)
        for to, names in by_site.items():
            if to is not None and to not in homes:
                homes[to] = of_site(plant, to)
            home = homes[to].state_dir
            if home.resolve() != folder.resolve() and own in (None, folder, home):
                due.append(Transfer(folder, homes[to], names))
    return due


@contextmanager
def _alone_with(folders: list[Path]) -> Iterator[None]:
    with ExitStack() as locks:
        for folder in dict.fromkeys(folders):
            try:
                locks.enter_context(sole_daemon(folder))
            except InUseError:
                raise RunError(
                    f"{folder}: a daemon is running on this ledger; stop it first"
                ) from None
            require_closed(folder / LEDGER_FILE, _PATIENCE_S)
        yield


def _carry_out(due: Transfer, note: str) -> None:
    """The copy is committed before the original goes. After a crash, a second run ends the work."""
    home = due.home
    with opened(due.source) as source, opened(home.state_dir, create=True) as ledger:
        with source.writing():
            file_the_inbox(source)
        rows = {name: _row(source, name) for name in due.circuits}
        reach = {name: row.counted_us for name, row in rows.items()}
        mark = f"{_TAKEN}{source.meta('id')}"
        taken = json.loads(ledger.meta(mark) or "{}")
        new = {name: row for name, row in rows.items() if taken.get(name) != row.counted_us}
        with moves.reading_from(ledger, due.source), ledger.writing():
            _take(due, source, ledger, new, note)
            ledger.set_meta(mark, json.dumps(reach))
        with source.writing():
            detail = f"of {', '.join(rows)} to the ledger in {home.state_dir}"
            audit(source, None, "transfer", detail, note)
            moves.remove(source, rows)
        with ledger.writing():
            ledger.drop_meta(mark)


def _take(
    due: Transfer, source: Ledger, ledger: Ledger, rows: dict[str, StoredCircuit], note: str
) -> None:
    """A count that the site has started meanwhile is joined to the one that comes."""
    home = due.home
    started = {name: key for name in rows if (key := key_of(ledger, name)) is not None}
    if copies := [
        name
        for name, key in started.items()
        if moves.birthmarks(ledger, key) & moves.birthmarks(source, rows[name].id)
    ]:
        raise InputError(
            f"the ledgers in {due.source} and {home.state_dir} have copies of the same count of "
            f"{some(copies)}. Move the outdated ledger's files out of state_dir, and run this again"
        )
    for name, key in started.items():
        circuit_ids.doubt_topics(ledger, key, name)
        update_circuit(ledger, key, name=f"{name} in {home.state_dir}/")  # no id has a slash
    shift = moves.copy_in(ledger, rows)
    is_sent = ledger.meta("influxdb") == source.meta("influxdb")
    for name in rows:
        key, detail = _row(ledger, name).id, f"from the ledger in {due.source}"
        detail += f", where the numbers of its entries were {shift} lower" * bool(shift)
        if name in started:
            key, joined = _join(ledger, home, name, [key, started[name]])
            detail += f", {joined}"
        if not is_sent:
            outbox.notify_everything(ledger, key)
        if name in home.monitored:
            enrol(ledger, home, home.monitored[name], now_us())
        audit(ledger, key, "transfer", detail, note)


def _join(ledger: Ledger, home: Plant, name: str, keys: list[int]) -> tuple[int, str]:
    """Gives the key of the joined count, which is the older one's, and what was added to it."""
    rows = [stored_circuit(ledger, key) for key in keys]
    older, younger = sorted(rows, key=lambda row: row.since_us or FOREVER)
    detail = join_counts(ledger, older.id, younger.id, may_overlap=True)
    update_circuit(ledger, older.id, name=name)
    count_up(ledger, home, older.id, max(row.counted_us for row in rows))
    return older.id, detail


def _row(ledger: Ledger, name: str) -> StoredCircuit:
    key = key_of(ledger, name)
    assert key is not None
    return stored_circuit(ledger, key)


def _end_the_sites(state_dir: Path) -> None:
    """Their ledgers are kept under another name, for the counts of circuits that are gone."""
    with opened(state_dir, create=True):
        pass
    _put_away(state_dir / SITES_FOLDER)


def _put_away(folder: Path) -> None:
    name = f"{folder}-until-{to_datetime(now_us()):%Y%m%dT%H%M%SZ}"
    names = (name + f"-{n}" * (n > 1) for n in count(1))
    try:
        if folder.exists():
            folder.rename(next(name for name in names if not Path(name).exists()))
    except OSError as error:
        raise RunError(f"{folder}: cannot be renamed: {error.strerror}") from None
