"""The readers: one a format, and these tables of them. The first that recognises a file reads it."""

from mrip.saved.formats import behaviorspace, delimited, jmt, lammps, npy, parquet, workbook, xvg
from mrip.saved.formats.base import BinaryFormat, TextFormat
from mrip.saved.formats.omnetpp import records, result_files, spreadsheets

BINARY_FORMATS: tuple[BinaryFormat, ...] = (npy, parquet, workbook)
TEXT_FORMATS: tuple[TextFormat, ...] = (
    result_files,
    records,
    spreadsheets,
    behaviorspace,
    lammps,
    xvg,
    jmt,
    delimited,
)
