"""The readers: one a format, and these tables of them. The first that recognises a file reads it."""

from mrip.saved.formats import delimited, npy, parquet, workbook
from mrip.saved.formats.base import BinaryFormat, TextFormat
from mrip.saved.formats.tools import TOOL_FORMATS

BINARY_FORMATS: tuple[BinaryFormat, ...] = (npy, parquet, workbook)
TEXT_FORMATS: tuple[TextFormat, ...] = (*TOOL_FORMATS, delimited)
