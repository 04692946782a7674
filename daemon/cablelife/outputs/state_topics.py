"""The retained status record of each circuit."""

from pydantic_core import to_json

from cablelife.config.plant import Plant
from cablelife.ledger.store import status_records
from cablelife.ledger.store.database import Ledger


def state_topic(prefix: str, circuit_id: str) -> str:
    return f"{prefix}/{circuit_id}/state"


class StateTopics:
    """A new one publishes every circuit, as is due after connecting."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._cursor = 0
        self.is_behind = True

    def messages(self, ledger: Ledger, most: int) -> list[tuple[str, bytes]]:
        changes = list(status_records.changed_since(ledger, self._cursor, most))
        self.is_behind = len(changes) == most
        if changes:
            self._cursor = changes[-1].cursor
        return [
            (
                state_topic(self._plant.mqtt.topic_prefix, status["circuit"]),
                to_json(status_records.completed(ledger, circuit, status)),
            )
            for _, circuit, status in changes
            if status["circuit"] in self._plant.monitored
        ]
