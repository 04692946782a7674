"""Moves the made-up plant's dates, so that its history ends last midnight (UTC).

The cables are then of the age that docs/tutorial.md describes, on whichever day it is followed.
"""

import re
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

DATE = re.compile(r"\d{4}-\d\d-\d\d")

folder = Path(__file__).parent
texts = {name: (folder / name).read_text("utf-8") for name in ("cables.csv", "history.csv")}
for name, text in texts.items():
    if not text.startswith("# Made up"):
        sys.exit(f"{name} is not marked as made up, so no date was moved.")
if (folder / "state").exists():
    sys.exit("This plant has a ledger already. To start again, delete its folder and copy it anew.")

yesterday = datetime.now(UTC).date() - timedelta(days=1)
shift = yesterday - date.fromisoformat(DATE.findall(texts["history.csv"])[-1])
for name, text in texts.items():
    moved = DATE.sub(lambda found: str(date.fromisoformat(found[0]) + shift), text)
    (folder / name).write_text(moved, "utf-8")
print(f"The made-up history ends with {yesterday}.")
