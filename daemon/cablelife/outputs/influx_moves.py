"""Moving a renamed circuit's points in InfluxDB, which cannot change a tag."""

from collections.abc import Callable

from cablelife.ledger.store.series_moves import SeriesMove
from cablelife.outputs.influx_server import InfluxServer, Unavailable, quoted
from cablelife.outputs.points import copied_line
from cablelife.times import FOREVER

_POINTS_AT_ONCE = 5000


def move_some(
    server: InfluxServer,
    move: SeriesMove,
    refuse: Callable[[int, str], None],
    warn: Callable[[str, str], None],
) -> int | None:
    """One step. Gives the time of the last point that it copied, or None when the move is done."""
    last_us = FOREVER
    if move.new is not None:
        try:
            series = server.select(
                f"SELECT * FROM {move.measurement} WHERE circuit = {quoted(move.old)} "
                f"AND time > {move.copied_ns} LIMIT {min(_POINTS_AT_ONCE, server.most_lines)}"
            )
        except Unavailable as error:
            if not error.is_declined:
                raise
            server.probe()
            warn("older points keep their old id in InfluxDB, which cannot be read: %s", str(error))
            return None
        # VictoriaMetrics answers any query with a list of databases.
        series = [s for s in series if s["name"] == move.measurement]
        points = [dict(zip(s["columns"], row, strict=True)) for s in series for row in s["values"]]
        if points:
            server.write([copied_line(move.measurement, move.new, p) for p in points], refuse)
            return int(points[-1]["time"])
        last_us = move.copied_ns // 1000  # never what was not copied
    if reason := server.erase(move.measurement, move.old, 0, last_us):
        warn("points stay under their old id in InfluxDB, which does not delete: %s", reason)
    return None
