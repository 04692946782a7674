"""Warning of cables that were counted with other parameters than the configuration has."""

from collections.abc import Sequence

from cablelife.cli.printing import remark
from cablelife.report.mismatch import RECOUNT_ALL, Mismatch

_MOST_NAMED = 3


def warn_of(mismatches: Sequence[Mismatch]) -> None:
    for mismatch in mismatches[:_MOST_NAMED]:
        remark(f"warning: {mismatch.circuit_id}: {mismatch.finding} {mismatch.remedy}")
    if len(mismatches) > _MOST_NAMED:
        remark(
            f"warning: {len(mismatches):,} cables in all were counted with other parameters. "
            f"If the old ones were wrong for all, run: {RECOUNT_ALL}"
        )
