import csv

import pytest

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.store import inbox
from cablelife.ledger.store.batch import Batch
from cablelife.times import HOUR, MINUTE
from tests.ledger.books import IZ, Books, at, outside, steady_load, when


@pytest.fixture
def export(operate, tmp_path):
    def rows_of(*flags):
        told = operate("export", tmp_path / "out.csv", "--overwrite", *flags)
        with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        assert told["rows"] == len(rows)
        return rows

    return rows_of


def test_hours_and_intervals_add_up_to_the_total(books, export):
    books.live_through(outside(steady_load(5, 0.9), at(1), at(1, 5)), at(5))
    hours, total_h = export(), books.status()["ll_h"]
    assert [hours[0]["time"], hours[-1]["time"], len(hours)] == [when(0, 1), when(5), 120]
    assert sum(float(row["llr_h"]) for row in hours) == pytest.approx(total_h)
    assert float(hours[-1]["ll_h"]) == total_h
    assert (hours[26]["coverage"], hours[26]["te_c"]) == ("0.0", "")
    assert float(hours[0]["i_rms_a"]) == pytest.approx(0.9 * IZ)
    intervals = export("--data", "intervals", "--from", when(3, 23), "--to", when(4, 1))
    assert len(intervals) == 120
    expected_h = sum(float(row["llr_h"]) for row in hours[95:97])
    assert sum(float(row["llr_h"]) for row in intervals) == pytest.approx(expected_h)


def test_readings_are_marked_as_summaries_or_voided_and_include_the_inbox(books, operate, export):
    sensor = make_readings([at(4, 1)], -4.5, 2 * HOUR, Channel.AMBIENT)
    books.live_through(join(steady_load(5, 0.5, 10 * MINUTE), sensor), at(5))
    operate("void", "--from", when(4, 1), "--to", when(4, 2))
    batch = Batch()
    batch.readings["feeder-1"] += make_readings([at(5)], 77, MINUTE, Channel.L2).tobytes()
    with books.ledger.writing():
        inbox.store(books.ledger, {"feeder-1": books.key}, batch, at(5))
    rows = export("--data", "readings")
    summaries = [row for row in rows if row["kind"] == "summary"]
    assert (len(summaries), summaries[0]["conductor"]) == (2 * 288, "hottest")
    assert len([row for row in rows if row["voided"] == "True"]) == 6
    assert [row["value"] for row in rows if row["conductor"] == "ambient"] == ["-4.5"]
    assert (rows[-1]["time"], rows[-1]["conductor"], rows[-1]["value"]) == (when(5), "L2", "77.0")


def test_users_text_is_no_formula(tmp_path, cli):
    names = ["=1+1", "@SUM(A1)", "-2+3", " +cmd", '7,"a"\n=1', "Süd"]
    with Books(tmp_path, id="=feeder") as books:
        books.live_through(steady_load(1, 0.5), at(1))
        books.receive(trips=[Trip(at(0, n + 1), 1e6, 0.1, name) for n, name in enumerate(names)])
        books.count()
    out = cli("export", "-", "--data", "events", "-c", books.config).out
    rows = list(csv.DictReader(out.splitlines(True)))
    assert [row["id"] for row in rows] == [f"'{name}" for name in names[:4]] + names[4:]
    assert {row["circuit"] for row in rows} == {"'=feeder"}


def test_bad_requests_are_named(books, operate, tmp_path):
    (tmp_path / "mine.csv").write_text("precious")
    assert "--overwrite" in operate("export", tmp_path / "mine.csv", status=2)
    assert (tmp_path / "mine.csv").read_text() == "precious"
    assert "--influxdb" in operate("export", status=2)
    assert "no [influxdb]" in operate("export", "--influxdb", status=2)
    assert "feeder-1" in operate("export", tmp_path / "a", "--circuit", "feeder1", status=2)
    assert not (tmp_path / "a").exists()
