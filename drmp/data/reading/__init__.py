"""Read series of numbers from tables as people and programs export them."""

from drmp.data.reading.dates import Calendar
from drmp.data.reading.names import Remarks
from drmp.data.reading.options import RETURNS, ReadOptions
from drmp.data.reading.reader import InputFile, Readable, Recipe, read_all, read_one
from drmp.data.reading.results import Reading, Series
from drmp.data.reading.side_tables import SideTable, read_side_table
from drmp.data.reading.source import Source

__all__ = [
    "RETURNS",
    "Calendar",
    "InputFile",
    "ReadOptions",
    "Readable",
    "Reading",
    "Recipe",
    "Remarks",
    "Series",
    "SideTable",
    "Source",
    "read_all",
    "read_one",
    "read_side_table",
]
