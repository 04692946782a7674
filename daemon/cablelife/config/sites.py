"""[site.NAME], and the part of a shared configuration that one site counts."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cablelife.config.plant import Plant, SiteShare
from cablelife.config.problems import describe
from cablelife.config.spelling import suggest
from cablelife.errors import InputError
from cablelife.text import some

SITES_FOLDER = "sites"
"""Within `state_dir`. It has a folder for each site's ledger."""

OWN_KEYS = ("title", "timezone", "mqtt", "influxdb", "web")
"""What a [site.NAME] may set for its site."""

Keys = dict[str, Any]


def short_name(site: str) -> str:
    """A site's name as it stands in a folder, a topic and a client id: "Hall 2/B" is hall-2-b."""
    text = unicodedata.normalize("NFKC", site).casefold()
    kept = (c if c == "_" or unicodedata.category(c)[0] in "LMN" else " " for c in text)
    return "-".join("".join(kept).split())


def site_names(plant: Plant) -> list[str]:
    return list(dict.fromkeys(circuit.site for circuit in plant.circuit if circuit.site))


def settings_by_site(
    tables: object, document: Keys, context: Keys
) -> tuple[dict[str, Plant], list[str]]:
    """The settings of each [site.NAME], laid over the shared ones, and what is wrong with them."""
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        return {}, [
            'site: write [site.NAME] above a site\'s settings, or site = "NAME" in a circuit'
        ]
    settings, problems = {}, []
    for name, table in tables.items():
        for key in table.keys() - OWN_KEYS:
            hint = suggest(key, OWN_KEYS) or f"; a site can set {', '.join(OWN_KEYS)}"
            problems.append(f'site.{name}: unknown key "{key}"{hint}')
        own = {key: _over(document.get(key), table[key]) for key in OWN_KEYS if key in table}
        try:
            shared = {key: document[key] for key in OWN_KEYS if key in document}
            settings[name] = Plant.model_validate(shared | own, context=context)
        except ValidationError as error:
            problems += [f"site.{name}.{problem}" for problem in describe(Plant, error)]
    return settings, problems


def _over(shared: object, own: object) -> object:
    """A site's secret takes the place of the shared one, from a file or from a variable."""
    if not isinstance(shared, dict) or not isinstance(own, dict):
        return own
    replaced = {re.sub("_(env|file)$", "", key) for key in own}
    return {k: v for k, v in shared.items() if re.sub("_(env|file)$", "", k) not in replaced} | own


def unknown_sites(plant: Plant, settings: Mapping[str, Plant]) -> list[str]:
    """A problem for each [site.NAME] that would apply to nothing."""
    names = site_names(plant) if settings else []
    return [
        f"site.{name}: no circuit has this site{suggest(name, names)}"
        for name in settings
        if name not in names
    ]


def of_site(plant: Plant, wanted: str) -> Plant:
    """The plant as one site's daemon sees it: its circuits, ledger, topics and notifications."""
    return _share_of(plant, _find(plant, wanted))


def of_folder(plant: Plant, folder: Path) -> Plant:
    """The plant as the daemon of the ledger there saw it, even if that site has no circuit left."""
    if folder == plant.state_dir:
        return plant
    names = (name for name in site_names(plant) if short_name(name) == folder.name)
    return _share_of(plant, next(names, folder.name))


def _share_of(plant: Plant, name: str) -> Plant:
    short, shared = short_name(name), plant.mqtt
    own = plant.site_settings.get(name, plant)
    mqtt = {}
    if own.mqtt.status_topic == shared.status_topic:
        mqtt["status_topic"] = f"{own.mqtt.will_topic}/{short}"
    if shared.client_id and own.mqtt.client_id == shared.client_id:
        mqtt["client_id"] = f"{shared.client_id}-{short}"
    elsewhere = {circuit.id: circuit for circuit in plant.circuit if circuit.site != name}
    notify = {k: n for k, n in plant.numbered_notify.items() if name in (n.sites or [name])}
    return plant.with_share(
        SiteShare(name, plant.state_dir, elsewhere, list(notify)),
        state_dir=folder_of(plant.state_dir, name),
        title=f"{plant.title}, {name}" if own.title == plant.title else own.title,
        timezone=own.timezone,
        mqtt=own.mqtt.model_copy(update=mqtt),
        influxdb=own.influxdb,
        web=own.web,
        notify=list(notify.values()),
        circuit=[circuit for circuit in plant.circuit if circuit.site == name],
    )


def folder_of(state_dir: Path, site: str) -> Path:
    return state_dir / SITES_FOLDER / short_name(site)


def siteless_note(plant: Plant) -> list[Keys]:
    """A note as `check` gives them, if a site is chosen and there are circuits that have none."""
    ids = [c.id for c in plant.elsewhere.values() if c.monitored and c.site is None]
    message = 'no site is given, so no daemon with --site counts it. Add site = "NAME".'
    return [{"name": "no_site", "circuits": ids, "message": message}] if ids else []


def _find(plant: Plant, wanted: str) -> str:
    """The site's name as the configuration spells it. Its short name finds it too."""
    names, short = site_names(plant), short_name(wanted)
    found = [name for name in names if short_name(name) == short and (short or name == wanted)]
    if not found:
        known = f"; it has {some(names)}" if names else '; no circuit has a site = "NAME"'
        hint = suggest(wanted, names) or known
        raise InputError(f'the configuration has no site "{wanted}"{hint}')
    if len(found) > 1:
        raise InputError(
            f'the sites "{found[0]}" and "{found[1]}" differ only in case or punctuation, and '
            "would share a ledger; spell them alike, or give one another name"
        )
    if not short:
        raise InputError(f'the name of the site "{wanted}" needs a letter or a digit')
    return found[0]
