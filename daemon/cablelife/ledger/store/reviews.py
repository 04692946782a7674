"""The latest review of a circuit's meter, which is kept in the circuit's row."""

from collections.abc import Sequence
from typing import NamedTuple

from cablelife.ledger.store.circuits import StoredCircuit, update_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import parse_json, to_json
from cablelife.meters.findings import Finding
from cablelife.meters.rejections import Mark


class Review(NamedTuple):
    findings: Sequence[Finding] = ()
    mark: Mark = Mark()

    @property
    def standing(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.is_over]


def review_in(row: StoredCircuit) -> Review:
    if row.review is None:
        return Review()
    findings, mark = parse_json(row.review)
    return Review([Finding(*fields) for fields in findings], Mark(*mark))


def save_review(ledger: Ledger, circuit: int, review: Review, time_us: int) -> None:
    update_circuit(ledger, circuit, review=to_json(review), review_us=time_us)


def outdate_review(ledger: Ledger, circuit: int) -> None:
    ledger.execute("UPDATE circuit SET review_us = 0 WHERE id = ? AND review NOT NULL", (circuit,))
