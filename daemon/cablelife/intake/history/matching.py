"""Which circuit each column or tag of a history belongs to. A doubt is never settled by a guess."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Channel
from cablelife.errors import InputError
from cablelife.intake.history.labels import Decoration, atoms_of, decoration_of, words_of
from cablelife.intake.history.request import Request
from cablelife.intake.history.units import base_unit, spelt, unit_in_name
from cablelife.tables.names import key_of, listed, plain, split_unit

Role = Channel | str
ACTIVE, REACTIVE = "load", "reactive"
"""The roles of power or energy. Those of a current and of the ambient are their channels."""
_PHASES = {Channel.L1, Channel.L2, Channel.L3}


class Label(NamedTuple):
    """A header, or a tag with what the other cells of its rows say."""

    name: str
    unit: str | None = None
    detail: str = ""

    def __str__(self) -> str:
        unit = f"({self.unit})" if self.unit and self.unit != split_unit(self.name)[1] else ""
        return " ".join(filter(None, (self.name, self.detail, unit)))


@dataclass(frozen=True)
class Match:
    label: Label
    circuit: Circuit
    role: Role
    decoration: Decoration


class _Alias(NamedTuple):
    """A name under which a circuit is sought."""

    text: str
    circuit: Circuit
    conductor: str | None = None


class Matcher:
    """Takes labels as they turn up. `finish` has the checks that need all of them."""

    def __init__(self, request: Request, plant: Plant) -> None:
        self._request, self._elsewhere = request, plant.elsewhere
        self.matches: dict[Label, Match] = {}
        self.ignored: dict[Label, str] = {}
        """With the reason, worded to follow "Ignored, as"."""
        self.roles: defaultdict[str, dict[Role, Match]] = defaultdict(dict)
        """By the circuit's id."""
        self._mapped = dict(_mappings(request, plant))
        self._unseen = {_folded(name): name for name in self._mapped}
        self._left_out = {_folded(name) for name, id_ in self._mapped.items() if not id_}
        self._aliases: defaultdict[tuple[str, ...], list[_Alias]] = defaultdict(list)
        for alias in self._all_aliases(plant):
            self._aliases[atoms_of(alias.text)].append(alias)

    def knows(self, label: Label) -> bool:
        """Whether a circuit's name is in it."""
        return bool(self._candidates(label))

    def add(self, labels: Iterable[Label]) -> None:
        found = []
        for label in labels:
            if label not in self.matches and label not in self.ignored:
                outcome = self._identify(label)
                if isinstance(outcome, str):
                    self.ignored[label] = outcome
                else:
                    found.append((label, *outcome))
        # Those that leave no choice go first.
        found.sort(key=lambda f: (f[2].conductor is None, f[2].conductor == "b"))
        for label, circuit, decoration in found:
            self._assign(label, circuit, decoration)

    def ignore(self, label: Label, reason: str) -> None:
        """Takes a match back."""
        match = self.matches.pop(label)
        del self.roles[match.circuit.id][match.role]
        self.ignored[label] = reason

    def finish(self) -> None:
        if self._unseen:
            raise InputError(
                f"{self._request.path}: --map names {listed(list(self._unseen.values()))}, "
                "but no column or tag is called so"
            )
        for match in self.matches.values():
            if match.decoration.doubtful and not set(self.roles[match.circuit.id]) >= _PHASES:
                raise InputError(
                    f'{self._request.path}: cannot tell whether "{match.label}" is a phase of the '
                    f'circuit "{match.circuit.id}", as the other two are not both there; '
                    + _how_to_settle(match.label, match.circuit)
                )

    def _all_aliases(self, plant: Plant) -> Iterator[_Alias]:
        """A flag outranks the configuration, both for its circuit and for its name."""
        flagged = defaultdict(list)
        for name, circuit_id in self._mapped.items():
            flagged[circuit_id].append(name)
        # Another site's column must not be taken for a circuit here that has a similar name.
        for circuit in (*plant.circuit, *plant.elsewhere.values()):
            names = flagged[circuit.id] or circuit.historian_tags
            if len(names) > 4:
                raise InputError(f'--map gives "{circuit.id}" more than three phases and a neutral')
            conductors = "123n" if len(names) > 1 else [None]
            aliases = [_Alias(name, circuit, c) for name, c in zip(names, conductors, strict=False)]
            if not flagged[circuit.id]:
                aliases.append(_Alias(circuit.id, circuit))
                aliases = [alias for alias in aliases if _folded(alias.text) not in self._unseen]
            yield from aliases

    def _candidates(self, label: Label) -> list[tuple[_Alias, Decoration | None]]:
        """Each circuit's name that the label holds, with what the rest of it says."""
        name, bracketed = split_unit(label.name)
        exact = self._aliases.get(atoms_of(label.name), [])
        exact = [alias for alias in exact if _folded(alias.text) == _folded(label.name)]
        unit = label.unit
        if bracketed and base_unit(key_of(bracketed)):
            unit = unit or bracketed
        else:
            name, unit = label.name, None if unit == bracketed else unit
        if exact:
            return [(alias, self._of_whole(alias, label, unit)) for alias in exact]
        words, found = words_of(name), []
        for start in range(len(words)):
            for stop in range(start + 1, len(words) + 1):
                for alias in self._aliases.get(atoms_of(" ".join(words[start:stop])), ()):
                    rest = " ".join([*words[:start], *words[stop:], label.detail])
                    whole = stop - start == len(words)
                    said = (
                        self._of_whole(alias, label, unit) if whole else decoration_of(rest, unit)
                    )
                    found.append((alias, said))
        return found

    def _of_whole(self, alias: _Alias, label: Label, unit: str | None) -> Decoration | None:
        """An id says nothing of its unit, but a historian's tag may end in it: "TX1_kW"."""
        if alias.text != alias.circuit.id:
            unit = unit or unit_in_name(alias.text)
        return decoration_of(label.detail, unit)

    def _identify(self, label: Label) -> tuple[Circuit, Decoration] | str:
        """The circuit, or the reason to ignore the label."""
        spellings = {_folded(text) for text in (label.name, split_unit(label.name)[0], str(label))}
        candidates = self._candidates(label)
        understood = [(alias, said) for alias, said in candidates if said]
        for name in spellings | {_folded(alias.text) for alias, _ in understood}:
            self._unseen.pop(name, None)
        if spellings & self._left_out:
            return "--map leaves them out"
        if not understood:
            return "no current is named" if candidates else "no circuit has such a name"
        if len({alias.circuit.id for alias, _ in understood}) > 1:
            understood = self._written_out(label, understood)
        alias, decoration = understood[0]
        if alias.circuit.id in self._elsewhere:
            return "the circuit is not of this site"
        if not alias.circuit.monitored:
            return "the circuit has monitored = false"
        if alias.conductor and not self._request.voltage_v:
            decoration = replace(decoration, conductor=alias.conductor, doubtful=False)
        return self._objection(decoration) or (alias.circuit, decoration)

    def _written_out(
        self, label: Label, found: list[tuple[_Alias, Decoration]]
    ) -> list[tuple[_Alias, Decoration]]:
        """Of several circuits, the one with the longest name, if the label spells it so."""
        most = max(len(atoms_of(alias.text)) for alias, _ in found)
        best = [
            (alias, decoration)
            for alias, decoration in found
            if len(atoms_of(alias.text)) == most and _folded(alias.text) in _folded(label.name)
        ]
        if len({alias.circuit.id for alias, _ in best}) != 1:
            ids = list(dict.fromkeys(alias.circuit.id for alias, _ in found))
            raise InputError(
                f'{self._request.path}: "{label}" could belong to any of the circuits '
                f"{listed(ids)}; {_how_to_settle(label, found[0][0].circuit)}"
            )
        return best

    def _objection(self, said: Decoration) -> str | None:
        """An import reads currents, or with --voltage power and energy; never a mix."""
        request = self._request
        if said.kind == "ambient":
            return None
        if said.kind == "other":
            return "they are in another unit"
        if not request.voltage_v:
            return "power and energy need --voltage" if said.kind == "power" else None
        if said.kind == "current" or said.conductor:
            return "--voltage asks for the power or energy of all phases together"
        if said.unit is None:
            stated = request.unit or request.power or request.energy
            return None if stated else "they name no unit (--unit)"
        base, wanted = base_unit(said.unit) or "", base_unit((request.unit or "").lower())
        if (request.power and base.endswith("h")) or (request.energy and not base.endswith("h")):
            return "they are in another unit"
        if base.startswith("var"):
            if request.power_factor or (wanted and wanted.replace("w", "var") != base):
                return "no reactive part is asked for"
        elif wanted and wanted != base:
            return f"--unit asks for {spelt((request.unit or '').lower())}"
        return None

    def _assign(self, label: Label, circuit: Circuit, said: Decoration) -> None:
        taken = self.roles[circuit.id]
        roles: tuple[Role, ...] = said.channels
        if said.kind == "ambient":
            roles = (Channel.AMBIENT,)
        elif self._request.voltage_v:
            roles = (REACTIVE if "var" in (said.unit or "") else ACTIVE,)
        elif said.conductor is None and all(
            phase in taken and taken[phase].decoration.conductor for phase in _PHASES
        ):
            self.ignored[label] = "the circuit's three phases are there too"
            return
        role = next((role for role in roles if role not in taken), None)
        if role is None:
            other = taken[roles[0]].label
            raise InputError(
                f'{self._request.path}: both "{other}" and "{label}" could be the same reading of '
                f'the circuit "{circuit.id}"; leave one out, as in --map "{label}="'
            )
        taken[role] = self.matches[label] = Match(label, circuit, role, said)


def _mappings(request: Request, plant: Plant) -> Iterator[tuple[str, str]]:
    """Each name of --map with its circuit's id, which is empty for a name to leave out."""
    seen = set()
    for mapping in request.mappings:
        name, _, circuit_id = (part.strip() for part in mapping.rpartition("="))
        if not name:
            raise InputError(f'--map takes NAME=CIRCUIT, not "{mapping}"')
        if _folded(name) in seen:
            raise InputError(f'--map names "{name}" twice')
        seen.add(_folded(name))
        yield name, circuit_id and plant.find(circuit_id).id


def _folded(name: str) -> str:
    return re.sub(r"\s+", " ", plain(name).casefold())


def _how_to_settle(label: Label, circuit: Circuit) -> str:
    return (
        f'say which with --map "{label.name}={circuit.id}", or leave it out with --map "{label}="'
    )
