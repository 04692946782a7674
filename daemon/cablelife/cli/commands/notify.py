"""`cablelife notify`."""

from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile
from cablelife.cli.printing import print_json
from cablelife.errors import InputError, RunError
from cablelife.text import printable

_BODY = 'This is a trial, sent with "cablelife notify". No alarm was raised.'


def command(
    numbers: Annotated[
        list[int] | None,
        typer.Argument(
            metavar="[NUMBER]...", help="Only these targets; the first in the file is number 1."
        ),
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Send a trial notification to each target, and show the server's answer."""
    from cablelife.outputs.apprise_target import AppriseTarget
    from cablelife.outputs.notifications import targets_of

    plant = plant_of(config, "nothing", warn=False)
    targets = dict(zip(plant.numbered_notify, targets_of(plant).items(), strict=True))
    if not targets:
        raise InputError(f"{config}: there is no [[notify]] to send to")
    for number in numbers or ():
        if number not in targets and plant.site:
            raise InputError(f'{config}: there is no notify {number} for the site "{plant.site}"')
        if number not in targets:
            raise InputError(f"{config}: there is no notify {number}; it has {len(targets)}")
    results = []
    for number in dict.fromkeys(numbers or targets):
        place, notify = targets[number]
        try:
            target = AppriseTarget(notify, place)
        except InputError as error:
            kind, delivered, words, line = None, False, str(error), f"Failed: {error}"
        else:
            answer = target.send(printable(f"{plant.title}: trial"), _BODY, "warning")
            kind, delivered = target.kind, answer.delivered
            words = "the server took the message" if delivered else answer.reason
            if answer.reached:
                words += f"; {len(answer.reached)} other recipient(s) took it"
            line = f"{'OK' if delivered else 'Failed'}: {place} ({kind}): {words}"
        results.append({"notify": number, "service": kind, "ok": delivered, "answer": words})
        if not as_json:
            print(printable(line), flush=True)
    if as_json:
        print_json(results)
    if failed := sum(not result["ok"] for result in results):
        raise RunError(f"{failed} of {len(results)} trial notification(s) failed")
