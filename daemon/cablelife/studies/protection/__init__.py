"""Coordination of a cable with its protective device (Parise, sections III and IV).

`withstand` gives what the cable bears, and `coordination` compares that with the device.
"""

from cablelife.studies.protection.coordination import Check, Coordination, coordinate
from cablelife.studies.protection.withstand import Fault, Overload, Withstand, withstand

__all__ = ["Check", "Coordination", "Fault", "Overload", "Withstand", "coordinate", "withstand"]
