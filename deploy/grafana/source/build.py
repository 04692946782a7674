"""Writes the dashboards and the alert rules: python deploy/grafana/source/build.py [FOLDER]."""

import sys
from pathlib import Path

from alerts import alert_rules
from cable import cable_dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from plant import plant_dashboard
from sites import sites_dashboard


def write(folder: Path) -> None:
    documents: dict[str, object] = {"provisioning/alerting/cablelife.json": alert_rules()}
    builders = {"sites": sites_dashboard(), "plant": plant_dashboard(), "cable": cable_dashboard()}
    for name, builder in builders.items():
        dashboard = documents[f"dashboards/{name}.json"] = builder.build()
        for number, panel in enumerate(dashboard.panels or [], 1):
            panel.id_val = number
        for control in (*(dashboard.links or []), *(dashboard.annotations.list_val or [])):
            control.placement = None  # the SDK's default hides it in a menu
        for variable in dashboard.templating.list_val or []:
            # The SDK gives every variable these keys of an interval variable; the schema has none.
            variable.auto = variable.auto_min = variable.auto_count = None
    for name, document in documents.items():
        text = JSONEncoder(indent=1).encode(document)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent)
