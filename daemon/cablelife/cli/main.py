"""`cablelife`: the commands, and errors as exit statuses."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from cablelife.cli.configuration import with_site
from cablelife.cli.printing import remark
from cablelife.errors import InputError, RunError

# Each command is the function `command` of the module in `commands` that has its name.
COMMANDS = {
    "Set up and run": ["demo", "init", "check", "listen", "notify", "run"],
    "Look": ["status", "report", "events", "alarms", "audit"],
    "Answer alarms": ["acknowledge", "shelve"],
    "Correct the record": [
        "import",
        "void",
        "rescale",
        "add-trip",
        "confirm",
        "out-of-service",
        "undo",
        "recount",
        "replace",
        "rename",
        "inspect",
    ],
    "Keep the ledger": ["backup", "restore", "export", "transfer"],
    "Studies": ["protection", "endurance", "condition", "rating", "fire", "calibrate"],
}
_MODULES = {"import": "import_file"}
_READ_NO_CONFIGURATION = ("init",)
_EXTRAS = {"amqtt": "demo", "matplotlib": "studies", "xlsxwriter": "studies"}


def _with_bare_switches(parameters: Any) -> Any:
    """Typer's help puts "<bool>" after a switch, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> Any:
        return _with_bare_switches(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> Any:
        return _with_bare_switches(super().get_params(ctx))


def build_app(arguments: list[str]) -> typer.Typer:
    """Only the command that `arguments` name is loaded, if they name one."""
    app = typer.Typer(
        cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback()(_top)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in arguments[:1] if arguments and arguments[0] in panels else panels:
        module = import_module(
            f"cablelife.cli.commands.{_MODULES.get(name, name.replace('-', '_'))}"
        )
        command = module.command if name in _READ_NO_CONFIGURATION else with_site(module.command)
        app.command(name, cls=_Command, rich_help_panel=panels[name])(command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cablelife {version('cablelife')}")
        raise typer.Exit


def _top(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """An hour counter for the life of power cables."""


def _tune_process() -> None:
    # Imports make many objects that stay, and the collector would walk them again and again.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # Our matrices are small, and a pool of threads for them only costs start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Once glibc has freed a block this large, it reuses the memory of smaller arrays instead of
    # asking the kernel for each anew. The block itself is never touched.
    bytes(8 * 2**20)


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for terminals without ° or –
    _tune_process()
    try:
        build_app(arguments)(arguments, prog_name="cablelife")
    except InputError as error:
        remark(str(error))
        sys.exit(2)
    except RunError as error:
        remark(str(error))
        sys.exit(1)
    except UnicodeEncodeError as error:
        remark(f'"{error.object:.80}" is not UTF-8 text')
        sys.exit(2)
    except ModuleNotFoundError as error:
        extra = _EXTRAS.get((error.name or "").partition(".")[0])
        if extra is None:
            raise
        remark(f'this needs the {extra} extra: in the checkout, run pip install ".[{extra}]"')
        sys.exit(1)
