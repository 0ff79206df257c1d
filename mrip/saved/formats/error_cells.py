"""A sheet's cells that hold an error such as #NUM!. python-calamine gives them as empty."""

import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile, is_zipfile

from mrip.saved.numbers import is_placeholder

Cell = tuple[int, int, str]
"""Its row and column, from 0, and its text."""


def error_cells(path: Path, sheet: str) -> list[Cell] | None:
    """None for the binary formats .xls and .xlsb, in which they can't be seen."""
    if not is_zipfile(path):
        return None
    with ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            found = _of_excel(archive.read(_part(archive, sheet)))
        elif "content.xml" in archive.namelist():
            found = _of_open_document(archive.read("content.xml"), sheet)
        else:
            return None
    # Others, such as LibreOffice's Err:502, would pass for words.
    return [(row, column, text if is_placeholder(text) else "#VALUE!") for row, column, text in found]


def _part(archive: ZipFile, sheet: str) -> str:
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    [key] = (_attributes(own)["id"] for own in sheets if own.get("name") == sheet)
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    [target] = (link.attrib["Target"] for link in links if link.get("Id") == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _of_excel(xml: bytes) -> Iterator[Cell]:
    if b't="e"' not in xml and b"t='e'" not in xml:
        return
    row = 0
    for _, element in iterparse(BytesIO(xml)):
        if element.tag.endswith("}row"):
            # A row or a cell without an address follows the one before.
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                address = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
                letters = enumerate(reversed(address[1] if address else ""))
                column = sum((ord(letter) - 64) * 26**place for place, letter in letters) or column + 1
                if cell.get("t") == "e":
                    yield (int(address[2]) if address else row) - 1, column - 1, cell.findtext("{*}v") or ""
            element.clear()


def _of_open_document(xml: bytes, sheet: str) -> Iterator[Cell]:
    if b'value-type="error"' not in xml:
        return
    tables = fromstring(xml).iterfind(".//{*}spreadsheet/{*}table")
    [table] = (own for own in tables if _attributes(own).get("name") == sheet)
    top = 0
    for row in table.iterfind(".//{*}table-row"):
        height, left = int(_attributes(row).get("number-rows-repeated", 1)), 0
        for cell in row:
            width = int(_attributes(cell).get("number-columns-repeated", 1))
            if any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items()):
                text = "".join(cell.itertext()).strip()
                yield from ((top + down, left + on, text) for down in range(height) for on in range(width))
            left += width
        top += height


def _attributes(element: Element) -> dict[str, str]:
    """Without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}
