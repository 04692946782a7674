import re
from pathlib import Path

from cablelife.counter.status import Status

DOCS = Path(__file__).parents[1] / "docs"


def test_the_manual_lists_every_field_of_the_status_record():
    listed = set(re.findall(r"`(\w+)`", (DOCS / "status.md").read_text("utf-8")))
    assert Status.__required_keys__ - listed == set()
