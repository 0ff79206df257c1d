"""Workbooks: their error cells, and tools' files inside them."""

import csv
from zipfile import ZipFile

import openpyxl
import pytest

import mrip
from mrip.saved.numbers import number
from tests.saved.samples import estimates, numbers
from tests.saved.test_fuzz import TEXTS
from tests.saved.test_omnetpp import EXPORTS


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "#REF!"])
    sheet = book.create_sheet("data")
    for row in rows:
        sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([["wait"], [1], ["#NUM!"], [2]], "line 3: '#NUM!'"),
        ([["wait"], [1], [2], ["#DIV/0!"]], "line 4: '#DIV/0!'"),
        ([[], [*[None] * 27, "wait"], [*[None] * 27, 1], [*[None] * 27, "#NAME?"]], "line 4: '#NAME"),
    ],
)
def test_an_error_cell_is_refused_as_in_a_csv_file(tmp_path, rows, complaint):
    with pytest.raises(mrip.SpecError, match=complaint):
        mrip.analyse(workbook(tmp_path / "t.xlsx", rows), measures=["wait"])


def test_an_error_costs_only_its_column_and_not_available_is_a_gap(tmp_path):
    rows = [["wait", "ratio"], [1, 1], ["#N/A", 2], [4, "#DIV/0!"]]
    result = mrip.analyse(workbook(tmp_path / "t.xlsx", rows), warmup="none")
    assert (estimates(result), "Left out ratio" in result.reason) == ({"wait": 2.5}, True)


def test_an_error_cell_of_libreoffice_is_refused(tmp_path):
    def row(cell, repeats=1):
        return f'<table:table-row table:number-rows-repeated="{repeats}"><table:table-cell {cell}</table:table-cell></table:table-row>'  # noqa: E501

    rows = row('office:value-type="string"><text:p>wait</text:p>')
    rows += row('office:value-type="float" office:value="1">', 3)
    rows += row(
        'office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>Err:502</text:p>'
    )
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    with ZipFile(path := tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="a">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    with pytest.raises(mrip.SpecError, match="line 5: '#VALUE!'"):
        mrip.analyse(path)


def test_gaps_get_a_warning_where_errors_cannot_be_seen(tmp_path, monkeypatch):
    monkeypatch.setattr("mrip.saved.formats.workbook.error_cells", lambda *_: None)
    for last, is_warned in ((3, False), ("#NUM!", True)):
        result = mrip.analyse(workbook(tmp_path / "t.xlsx", [["wait"], [1], [last], [2]]))
        assert ("save the sheet as .xlsx" in str(result)) == is_warned


CELLS = {"netlogo": ",", "jmt": ";", "lammps": " ", "xvg": " ", "sca": " "} | dict.fromkeys(EXPORTS, ",")


@pytest.mark.parametrize(
    ("form", "delimiter"), [*CELLS.items(), ("netlogo", None), ("jmt", None), ("vec", None)]
)
def test_a_tools_file_reads_the_same_inside_a_workbook(analyse, tmp_path, form, delimiter):
    """Without a delimiter, each line stands whole in one cell."""
    lines = TEXTS[form].splitlines()
    quoting = csv.QUOTE_NONE if delimiter == " " else csv.QUOTE_MINIMAL
    rows = csv.reader(lines, delimiter=delimiter, quoting=quoting) if delimiter else zip(lines)
    cells = [[cell if number(cell, ".") is None else number(cell, ".") for cell in row] for row in rows]
    result = mrip.analyse(workbook(tmp_path / "t.xlsx", cells), sheet="data", warmup="none")
    assert numbers(result) == numbers(analyse(TEXTS[form], warmup="none"))
