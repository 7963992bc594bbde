"""Read series of numbers from tables as people and programs export them.

`reader` runs five stages:

1. Load the cells: source, formats, splitting, grid, shapes.
2. Find the table's body, and fill and filter its lines: blocks, header, body, lines.
3. Settle the recipe, and pick each series' cells by it: roles, layout, keys, recipe, picks.
4. Parse their numbers and times: numbers, dates, timeline.
5. Build the series, and check their history: series, prices, history.
"""

from drmp.data.reading.history import Calendar
from drmp.data.reading.names import Remarks
from drmp.data.reading.options import RETURNS, ReadOptions
from drmp.data.reading.reader import InputFile, Readable, Reading, read_all, read_one
from drmp.data.reading.recipe import Recipe
from drmp.data.reading.series import Series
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
