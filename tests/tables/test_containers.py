"""Packed files, parquet, and the limits on a table's size."""

import gzip
import io
import zipfile
from datetime import UTC, datetime

import openpyxl
import polars as pl
import pytest

from cablelife.errors import InputError
from cablelife.tables import read_table
from cablelife.times import parse_time
from tests.plants import write_plant

LOAD = pl.DataFrame(
    {"Time": [datetime(2025, 3, 3, hour) for hour in range(24)], "Current (A)": [240] * 24}
)
CSV = LOAD.write_csv().encode()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def parquet(frame):
    frame.write_parquet(file := io.BytesIO())
    return file.getvalue()


def xlsx():
    book = openpyxl.Workbook()
    for row in (LOAD.columns, *LOAD.rows()):
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, name="load", **options):
        (tmp_path / name).write_bytes(content)
        return read_table(tmp_path / name, **options)

    return read


FILES = {
    "load.csv.gz": gzip.compress(CSV),
    "utf16.gz": gzip.compress(CSV.decode().encode("utf-16")),
    "load.zip": zipped({"a/load.csv": CSV, "__MACOSX/a/._load.csv": b"\0", "README.txt": b"Hi"}),
    "book.zip": zipped({"load.xlsx": xlsx()}),
    "load[1].parquet": parquet(LOAD),
    "parquet.zip": zipped({"load.parquet": parquet(LOAD)}),
}


@pytest.mark.parametrize("name", FILES)
def test_a_packed_or_parquet_history_counts_as_its_table(cli, tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name])
    flags = ("--circuit", "feeder-1", "--dry-run", "--json", "-c", write_plant(tmp_path))
    outcome = cli("import", tmp_path / name, *flags)
    assert "from 2025-03-03T00:00:00Z to 2025-03-03T23:00:00Z" in outcome.err
    assert outcome.json["readings"] == 24
    assert outcome.json["te_max_c"] == pytest.approx(30 + 60 * (240 / 298) ** 2)


def test_parquet_keeps_a_times_zone_and_a_numbers_decimals(read):
    frame = LOAD.head(1).select(
        pl.col("Time").dt.replace_time_zone("Europe/Rome"), I=1.234, nested=[1, 2]
    )
    table = read(parquet(frame))
    assert table.times_us("Time", zone=UTC).tolist() == [parse_time("2025-03-02T23:00:00Z")]
    assert table.numbers("I").tolist() == [1.234]


def test_of_several_tables_in_an_archive_one_must_be_chosen(read):
    archive = zipped({"pump.csv": CSV, "kiln.csv": CSV.replace(b"240", b"350")})
    with pytest.raises(InputError, match=r'"pump\.csv", "kiln\.csv"; choose one with --sheet'):
        read(archive)
    assert read(archive, sheet="kiln.csv").numbers("Current (A)")[0] == 350


@pytest.mark.parametrize("name", ["load.csv.gz", "load.zip", "load[1].parquet"])
def test_a_file_that_is_cut_short_is_refused(read, name):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(FILES[name][:-30], name)


@pytest.mark.parametrize("before", [b"", CSV, CSV * 500], ids=["first", "early", "late"])
def test_an_endless_line_is_refused_by_its_limit(read, before):
    with pytest.raises(InputError, match="longer than the limit of 2,000,000 characters"):
        read(before + b"1," * 1_000_001 + b"\n" + CSV)


def test_too_many_columns_are_refused_by_their_limit(read):
    with pytest.raises(InputError, match="20,000 columns, and the limit is 16,384"):
        read(b"\n".join([b",".join([b"1"] * 20_000)] * 3))
