"""Thermal endurance from an ageing test (Mutlu et al.).

Start with `study`. `table` reads the specimens, and `report` words the results.
"""

from cablelife.studies.endurance.material import material_block
from cablelife.studies.endurance.specimens import AgeingTest, Specimen
from cablelife.studies.endurance.study import Endurance, Life, fit_endurance
from cablelife.studies.endurance.table import read_ageing_test

__all__ = [
    "AgeingTest",
    "Endurance",
    "Life",
    "Specimen",
    "fit_endurance",
    "material_block",
    "read_ageing_test",
]
