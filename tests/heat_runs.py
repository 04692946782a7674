"""Simulated cables with a noisy sensor, and how often a calibration's ranges hold their truth.

`python -m tests.heat_runs` prints the table of docs/validation.md.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cablelife.config.load import validate_plant
from cablelife.errors import InputError
from cablelife.studies.calibration.record import Record
from cablelife.studies.calibration.study import calibrate
from cablelife.times import SECOND, parse_time

START_US = parse_time("2025-06-02")
CIRCUIT = {
    "id": "feeder",
    "insulation": "XLPE",
    "conductor": "copper",
    "section_mm2": 95,
    "ampacity_a": 298,
    "commissioned": "2020-01-01",
}


@cache
def feeder():
    plant = validate_plant({"circuit": [CIRCUIT]}, Path("plant.toml"))
    return plant.circuit[0], plant.cable(plant.circuit[0])


@dataclass(frozen=True)
class HeatRun:
    """A cable of the tests' own, stepped through time apart from the product's model."""

    ampacity_a: float = 270.0
    tau_s: float = 1500.0
    loads: tuple[float, float] = (0.2, 1.0)
    """Each hour's I / Iz is drawn from between these."""
    warming: bool = True
    """Whether the resistance follows the temperature."""
    slow_share: float = 0.0
    """Of the rise, which comes twenty times as slowly."""
    drop: float = 0.0
    noise_k: float = 0.3
    """Each error lasts about half an hour."""
    ambient_error_k: float = 0.0
    false_swing_k: float = 0.0
    """A daily swing in the ambient's readings that the cable does not feel."""
    hours: int = 48
    step_s: int = 300

    def record(self, seed=0):
        random = np.random.default_rng(seed)
        before, count = 24 * 3600 // self.step_s, self.hours * 3600 // self.step_s
        time_s = np.arange(-before, count) * self.step_s
        load = random.uniform(*self.loads, 24 + self.hours)[time_s // 3600 + 24]
        day = np.sin(2 * np.pi * time_s / 86400)
        ambient_c = 22 + 3 * day
        fast = slow = noise = 0.0
        keep = np.exp(-self.step_s / np.array([self.tau_s, 20 * self.tau_s, 1800])).tolist()
        shocks = random.normal(0, self.noise_k * np.sqrt(1 - keep[2] ** 2), len(load))
        sensor_c = []
        for now, air_c, shock in zip(load, ambient_c, shocks, strict=True):
            noise = keep[2] * noise + shock
            sensor_c.append(air_c + (1 - self.drop) * (fast + slow) + noise)
            heat_k = 60 * now**2
            if self.warming:
                heat_k *= (234.5 + air_c + fast + slow) / (234.5 + 90)
            fast = keep[0] * fast + (1 - keep[0]) * heat_k * (1 - self.slow_share)
            slow = keep[1] * slow + (1 - keep[1]) * heat_k * self.slow_share
        read_c = ambient_c + self.ambient_error_k + self.false_swing_k * day
        columns = START_US + time_s * SECOND, load * self.ampacity_a, read_c, np.array(sensor_c)
        return Record(*(column[before:] for column in columns))

    def calibrated(self, seed=0):
        return calibrate(*feeder(), self.record(seed), "surface" if self.drop else "conductor")


def trials(kind, count):
    """For each cable that is not refused: whether Iz's range holds it, and the doubt."""
    outcomes = []
    for seed in range(count):
        random = np.random.default_rng([seed, 1])
        run = replace(kind, ampacity_a=random.uniform(220, 380), tau_s=random.uniform(600, 3000))
        try:
            result = run.calibrated(seed)
        except InputError:
            continue
        low, _, high = result.ampacity_a
        outcomes.append((low <= run.ampacity_a <= high, result.ampacity_doubt))
    return np.reshape(outcomes, (-1, 2))


KINDS = {
    "Load up to Iz": HeatRun(),
    "The same, with a constant resistance": HeatRun(warming=False),
    "The same, with 1 K of noise": HeatRun(warming=False, noise_k=1),
    "Load up to half of Iz": HeatRun(loads=(0.1, 0.5)),
    "Half of Iz, with a constant resistance": HeatRun(loads=(0.1, 0.5), warming=False),
    "Six hours only": HeatRun(hours=6),
    "A sensor on the surface, with a drop of 30 %": HeatRun(drop=0.3),
    "An ambient that reads 2 K high": HeatRun(loads=(0.1, 0.7), ambient_error_k=2),
    "An ambient that reads 8 K high": HeatRun(ambient_error_k=8),
    "An ambient with a false daily swing of 4 K": HeatRun(loads=(0.1, 0.7), false_swing_k=4),
    "A third of the rise comes 20 times as slowly": HeatRun(slow_share=1 / 3),
    "The same, in six hours": HeatRun(slow_share=1 / 3, hours=6),
}

if __name__ == "__main__":
    for name, kind in KINDS.items():
        held, doubt = trials(kind, 100).T
        figures = f"{held.mean():.0%} | {np.median(doubt):.0%}" if len(held) else "– | –"
        print(f"| {name} |", f"{1 - len(held) / 100:.0%} | {figures} |".replace("%", " %"))
