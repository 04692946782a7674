import numpy as np
import pytest

from cablelife.config.load import load_plant
from cablelife.intake.history.plant_reader import PlantHistory
from cablelife.intake.history.reader import HistoryFile
from cablelife.intake.history.request import Request
from cablelife.times import parse_time
from tests.plants import write_plant

NOW = parse_time("2026-12-01")


class Export:
    """Reads lines as a file, for one circuit or for a plant of "pump" and "kiln"."""

    def __init__(self, folder):
        self._folder, self.account = folder, ""

    def one(self, lines, zone="UTC", flags=None, **more):
        plant = load_plant(write_plant(self._folder, timezone=zone))
        request = self._request(lines, (flags or {}) | more, many=False)
        history = HistoryFile(request, plant, plant.circuit[0], NOW)
        readings = np.sort(np.concatenate(list(history.pieces())), order="time_us")
        self.account, self.rejected = (
            "\n".join(history.account.sentences()),
            history.account.rejected,
        )
        return readings

    def many(self, lines, zone="UTC", **flags):
        plant = load_plant(write_plant(self._folder, {"id": "pump"}, {"id": "kiln"}, timezone=zone))
        history, values = PlantHistory(self._request(lines, flags, many=True), plant, NOW), {}
        for circuit, readings in history.pieces():
            values.setdefault(circuit.id, []).extend(readings["value"].tolist())
        self.account = "\n".join(history.sentences())
        return values

    def _request(self, lines, flags, many):
        path = self._folder / "export.csv"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        request = Request(path, **flags)
        request.check(many)
        return request


@pytest.fixture
def export(tmp_path):
    return Export(tmp_path)
