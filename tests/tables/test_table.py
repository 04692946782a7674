from datetime import datetime

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from cablelife.errors import InputError
from cablelife.tables import read_pieces, read_table, text_file

CLEAN = "Name,Time (h),Retention\nCafé,1200.5,85\nb,2.25,-3\n"


@pytest.fixture
def table(tmp_path):
    def read(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", " \n", "\n\n", "\n,,\n")),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace("1200.5", "1.200,5").replace("2.25", "2,25"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.replace("1200.5", "1\xa0200.5 h").replace("-3", "−3"),
        CLEAN.replace("Time (h)", "TIME_[h]").replace("é", "e\u0301"),
        CLEAN.replace(" (h)", "").replace("Retention\n", "Retention\n,h,%\n"),
        "Ageing test\n\nOven,Lab 2\nExported,2026-01-05\nSamples,2\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# by hand, in March, twice\n" + CLEAN,
        CLEAN + "Total,1202.75,82\n",
        CLEAN.replace("b,", "Name,Time (h),Retention\nb,"),
        '"Name", "Time (h)", "Retention"\n"Café", "1200.5", "85"\n"b", "2.25", "-3"',
    ],
)
def test_a_resaved_file_reads_like_the_clean_one(table, content):
    read = table(content)
    assert read.texts(read.require("name")) == ["Café", "b"]
    assert read.numbers(read.require("time")).tolist() == [1200.5, 2.25]
    assert read.unit(read.require("time_h")) == "h"
    assert read.numbers(read.require("retention")).tolist() == [85, -3]


def test_empty_cells_and_marks_for_no_value_are_nan(table):
    read = table("a,b\n1,?\n2,\n3,#N/A\n4,85 %\n5\n")
    assert_array_equal(read.numbers("b"), [np.nan, np.nan, np.nan, 85, np.nan])
    assert read.unit("b") == "%"


@pytest.mark.parametrize("cell", ["about 5", "inf", "1e999", "5..1", "3x95"])
def test_text_for_a_number_is_refused_with_the_spreadsheets_row(table, cell):
    with pytest.raises(InputError, match=rf't.csv, row 5: "{cell}" in the column "b" is not a'):
        table(f'Title\na,b\n"two\nlines",1\n\n3,{cell}\n').numbers("b")


def test_a_bad_first_row_is_not_taken_for_a_title(table):
    assert len(table("a,b\n1,broken\n2,5\n3,6\n")) == 3


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_number_that_reads_both_ways_needs_the_flag(table, cell):
    content = f"a;b\nx;{cell}\ny;7\n"
    with pytest.raises(InputError, match=r"row 2.*--decimal"):
        table(content).numbers("b")
    values = {table(content, decimal=mark).numbers("b")[0] for mark in ("point", "comma")}
    assert values == {1.234, 1234}


def test_another_column_settles_the_decimal_mark(table):
    assert table("a;b\n0,5;1.234\n").numbers("b").tolist() == [1234]
    assert table("a;b\n0.5;1.234\n").numbers("b").tolist() == [1.234]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("a,b\n", "no rows of data"),
        ("a,b\n1,12,5\n2,13,5\n", "row 2: more cells than the header"),
        ('a,b\n1,2\n3,"4\n5,6\n', "row 3: a quote"),
        ("a,b\n1,5 A\n2,1 kA\n", 'row 3: "1 kA" in the column "b" is not in A'),
        ("a,b\n1,900\n2,1 kA\n", "row 3: .* is not in the unit of the others"),
        ("a,b,b\n1,2,3\n", 'could be any of "b #1", "b #2"'),
        ("a,c\n1,2\n", 'no column "b"; the columns are "a", "c"'),
        (bytes(range(256)) * 9, "not a table"),
        (b"PK\x03\x04 cut short", "cannot read this as a workbook"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(table, content, cause):
    with pytest.raises(InputError, match=cause):
        read = table(content)
        read.numbers(read.require("b"))


def test_inch_marks_do_not_join_rows(table):
    assert table('a,b\n2" duct,1\n3" duct,2\n').texts("a") == ['2" duct', '3" duct']


@pytest.mark.parametrize(("name", "codec"), [("Насос", "cp1251"), ("Łódź", "cp1250")])
def test_another_code_page_needs_the_flag_only_for_its_texts(table, name, codec):
    content = f"a,b\n{name},1\n".encode(codec)
    assert table(content).numbers("b").tolist() == [1]
    with pytest.raises(InputError, match="--encoding"):
        table(content).texts("a")
    assert table(content, encoding=codec).texts("a") == [name]


def test_merged_group_names_tell_repeated_headers_apart(table):
    read = table(",Pump,,Fan,\nn,A,B,A,B\n1,2,3,4,5\n")
    assert read.headers == ["n", "Pump A", "Pump B", "Fan A", "Fan B"]


def test_pieces_hold_every_row_once_under_its_number(tmp_path, monkeypatch):
    monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 30)
    path = tmp_path / "t.csv"
    path.write_text("Title\n\na,b\n" + "".join(f'{n},"x\ny"\n' for n in range(4, 99)))
    pieces = list(read_pieces(path))
    assert len(pieces) > 10
    assert [n for piece in pieces for n in piece.numbers("a")] == list(range(4, 99))
    assert [n for piece in pieces for n in piece.rows] == list(range(4, 99))


def test_a_workbook_gives_its_one_table_and_asks_about_two(tmp_path):
    path, book = tmp_path / "t.xlsx", openpyxl.Workbook()
    book.active.append(["Notes on the export"])
    sheet = book.create_sheet("March")
    for row in [[], [None, "When", "I"], [None, datetime(2026, 3, 4), 1.234], [None, None, "2,5"]]:
        sheet.append(row)
    book.save(path)
    read = read_table(path)
    assert read.numbers("I").tolist() == [1.234, 2.5]
    assert read.place(0).endswith('t.xlsx, sheet "March", row 3')

    book.copy_worksheet(sheet).title = "April"
    book.save(path)
    with pytest.raises(InputError, match=r'"March", "April".*--sheet'):
        read_table(path)
    assert len(read_table(path, sheet="april")) == 2


@pytest.mark.parametrize(
    ("shown_as", "value", "unit"),
    [
        ("0%", 85.3, "%"),
        ("0.0 %;[Red]-0.0 %", 85.3, "%"),
        ('0.0"%"', 0.853, None),
        ("0.0\\%", 0.853, None),
    ],
)
def test_a_workbooks_percentage_reads_as_it_is_shown(tmp_path, shown_as, value, unit):
    path, book = tmp_path / "t.xlsx", openpyxl.Workbook()
    sheet = book.create_sheet("Survey")
    for row in [[], [None, "age", "index"], [None, 5, 0.853]]:
        sheet.append(row)
    for place in ("C2", "C3", "C9", "AB3"):
        sheet[place].number_format = shown_as
    book.save(path)
    read = read_table(path)
    assert (read.numbers("index").tolist(), read.unit("index")) == ([value], unit)
    assert read.numbers("age").tolist() == [5]
