"""The configuration as the commands get it. Each command that has --config also has --site."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cablelife.cli.options import SiteName
from cablelife.cli.printing import remark
from cablelife.text import printable

if TYPE_CHECKING:
    from cablelife.config.plant import Plant

Needs = Literal["counts", "ledger", "nothing"]
"""What a command works on: the circuits' counts, a ledger whatever it holds, or neither."""

_site: ContextVar[str | None] = ContextVar("site", default=None)


def with_site(command: Callable[..., None]) -> Callable[..., None]:
    """Gives --site to a command that has --config, unless it has a --site of its own."""
    signature = inspect.signature(command)
    if "config" not in signature.parameters or "site" in signature.parameters:
        return command

    @wraps(command)
    def sited(*, site: str | None, **options: Any) -> None:
        token = _site.set(site)
        try:
            command(**options)
        finally:
            _site.reset(token)

    option = inspect.Parameter(
        "site", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=SiteName
    )
    parameters = [*signature.parameters.values(), option]
    sited.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    sited.__annotations__ = command.__annotations__ | {"site": SiteName}
    return sited


def chosen_site() -> str | None:
    """What --site says."""
    return _site.get()


def plant_of(config: Path, needs: Needs = "counts", *, warn: bool = True) -> "Plant":
    """The chosen site's part of the configuration, or all of it. `warn` shows its warnings."""
    from cablelife.config.load import load_with_warnings

    plant, warnings = load_with_warnings(config, chosen_site())
    for warning in warnings if warn else ():
        remark(printable(f"warning: {warning}"))
    if needs != "nothing":
        from cablelife.ledger.placement import require_placed, require_site

        (require_placed if needs == "counts" else require_site)(plant)
    return plant


def is_schedule_of(config: Path, file: Path) -> bool:
    from cablelife.config.load import plant_and_account
    from cablelife.config.toml_file import read_toml

    document = read_toml(config)
    if file.name not in str(document.get("schedule")):  # spares reading a long schedule again
        return False
    _, schedule = plant_and_account(document, config)
    return schedule is not None and schedule.file.resolve() == file.resolve()
