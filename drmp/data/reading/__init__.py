"""Read series of numbers from tables as people and programs export them.

The steps, which `reader` runs in order:

1. source, formats, splitting: the file becomes a `Grid` of cells (grid, shapes).
2. blocks, header, totals, table: which rows are the table's data.
3. roles, layout, by_column, by_row, groups, logs: which cells make up each series.
4. numbers, missing, dates, timeline: their values and times.
5. assembly, periods, prices: the values in time order, summed by period, or as returns.
"""

from drmp.data.reading.options import ReadOptions
from drmp.data.reading.reader import read_all, read_one
from drmp.data.reading.results import Reading, Series

__all__ = ["ReadOptions", "Reading", "Series", "read_all", "read_one"]
