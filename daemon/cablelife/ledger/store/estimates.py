"""What the estimate keeps in a circuit's row: the user's knowledge, and its latest basis."""

from functools import lru_cache

from cablelife.estimate.basis import Basis, Range
from cablelife.estimate.knowledge import Knowledge
from cablelife.ledger.store.circuits import StoredCircuit, update_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import parse_json, to_json
from cablelife.ledger.store.reviews import outdate_review


def knowledge_in(row: StoredCircuit) -> Knowledge | None:
    """None in a row of format 1 that no configuration has been applied to since."""
    return None if row.knowledge is None else _knowledge(row.knowledge)


def save_knowledge(ledger: Ledger, circuit: int, knowledge: Knowledge) -> None:
    update_circuit(ledger, circuit, knowledge=to_json(vars(knowledge)), basis_us=0)
    outdate_review(ledger, circuit)


def basis_in(row: StoredCircuit) -> Basis | None:
    if row.basis is None:
        return None
    fields = parse_json(row.basis)
    for name in ("carried_h", "silent_pace", "measured_factor"):
        fields[name] = Range(*fields[name])
    fields["coming"] = [(time_us, Range(*pace)) for time_us, pace in fields["coming"]]
    return Basis(**fields)


def save_basis(ledger: Ledger, circuit: int, basis: Basis | None, time_us: int) -> None:
    update_circuit(ledger, circuit, basis=basis and to_json(vars(basis)), basis_us=time_us)


@lru_cache(maxsize=256)
def _knowledge(text: str) -> Knowledge:
    fields = parse_json(text)
    return Knowledge(**fields | {"trusted": tuple(fields.get("trusted", ()))})
