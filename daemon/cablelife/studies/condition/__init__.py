"""Life limits from inspections (Nazarychev and Andreev).

Start with `study`. `table` reads the inspections, and `report` words the results.
"""

from cablelife.studies.condition.study import Assessment, Asset, assess, assess_fleet
from cablelife.studies.condition.table import read_assets, read_rated_curve

__all__ = ["Assessment", "Asset", "assess", "assess_fleet", "read_assets", "read_rated_curve"]
