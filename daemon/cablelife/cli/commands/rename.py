"""`cablelife rename`."""

from functools import partial
from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import Note, run_correction
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile, DryRun
from cablelife.cli.printing import remark


def command(
    old: Annotated[str, typer.Argument(help="The id that the count has.")],
    new: Annotated[str, typer.Argument(help="The id that it shall have.")],
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Move a circuit's count to another id, with its alarms, topics and InfluxDB points."""
    from cablelife.ledger.corrections.rename import configured_id, rename

    plant = plant_of(config)
    circuit_id = configured_id(plant, old, new)
    run_correction(plant, circuit_id, partial(rename, old=old, new=new), note, dry_run, as_json)
    sources = plant.find(circuit_id).source
    if not sources or any(source.topic is None for source in sources):
        prefix = plant.mqtt.topic_prefix
        remark(f"Its meters must publish under {prefix}/{new}/, as {prefix}/{old}/ is not read.")
