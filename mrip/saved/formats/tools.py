"""The text formats of particular tools, by what parts their cells."""

from mrip.saved.formats import behaviorspace, lammps, xvg
from mrip.saved.formats.base import TextFormat
from mrip.saved.formats.omnetpp import records, result_files, spreadsheets

TOOL_FORMATS: dict[TextFormat, str] = {
    result_files: " ",
    records: ",",
    spreadsheets: ",",
    behaviorspace: ",",
    lammps: " ",
    xvg: " ",
}
