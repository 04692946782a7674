"""The cells that an xlsx sheet shows as percentages. The workbook library gives no formats."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO
from xml.etree import ElementTree

_BUILT_IN = {"9", "10"}
"""The ids of the formats 0% and 0.00%."""
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
"""A per cent sign in these parts of a format is only text, and does not scale the number."""


def percentage_cells(path: Path | IO[bytes], sheet: str) -> Iterator[tuple[int, int]]:
    """Rows and columns from 0. There are none for the other kinds of workbook."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as book:
        if not {"xl/workbook.xml", "xl/styles.xml"} <= set(book.namelist()):
            return
        if not (styles := _percentage_styles(book)):
            return
        with book.open(_part_of(book, sheet)) as part:
            row = -1
            for _, element in ElementTree.iterparse(part):
                if element.tag.rpartition("}")[2] != "row":
                    continue
                # A row or a cell may leave out its place when it follows the previous one.
                row, column = int(element.get("r", row + 2)) - 1, -1
                for cell in element.iterfind("{*}c"):
                    column = _column(cell.get("r", "")) if "r" in cell.attrib else column + 1
                    if cell.get("s", "0") in styles:
                        yield row, column
                element.clear()


def _percentage_styles(book: zipfile.ZipFile) -> set[str]:
    styles = ElementTree.fromstring(book.read("xl/styles.xml"))
    formats = _BUILT_IN | {
        own.get("numFmtId", "")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERAL.sub("", own.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, style in used if style.get("numFmtId") in formats}


def _part_of(book: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    about = {each.get("name"): each.attrib for each in sheets}[sheet]
    link = {key.rpartition("}")[2]: value for key, value in about.items()}["id"]
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.get("Target", "") for each in links}[link]
    return str(PurePosixPath("/xl", target)).lstrip("/")


def _column(reference: str) -> int:
    """27 for "AB12"."""
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
