"""An hour counter for the life of power cables.

`life_loss` counts a load that is in arrays. `load_plant` reads a configuration, and
`read_statuses`, `read_hours` and `read_events` read its ledger. These names and the packages
`physics`, `studies` and `tables` are public; see docs/python.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cablelife import released

if TYPE_CHECKING:
    from cablelife.api.calculation import LifeLoss, life_loss
    from cablelife.api.records import load_plant, read_events, read_hours, read_statuses
    from cablelife.errors import InputError, RunError

__all__ = [
    "InputError",
    "LifeLoss",
    "RunError",
    "life_loss",
    "load_plant",
    "read_events",
    "read_hours",
    "read_statuses",
]

# A name is loaded when it is first used, as every command passes through this file.
_HOMES = {
    "InputError": "errors",
    "RunError": "errors",
    "LifeLoss": "api.calculation",
    "life_loss": "api.calculation",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'cablelife' has no attribute '{name}'")
    return getattr(import_module(f"cablelife.{_HOMES.get(name, 'api.records')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


released.install()
