"""Daily closes from files, as vendors export them and spreadsheets save them."""

from tailwatch.sources.files.formats import CUT_NOTE, Download
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.reader import FileReader, Reading, read_file, read_prices

__all__ = [
    "CUT_NOTE",
    "Download",
    "FileReader",
    "ReadOptions",
    "Reading",
    "read_file",
    "read_prices",
]
