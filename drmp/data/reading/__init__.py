"""Read series of numbers from tables as people and programs export them."""

from drmp.data.reading.options import ReadOptions
from drmp.data.reading.reader import read_all, read_one
from drmp.data.reading.results import Reading, Series

__all__ = ["ReadOptions", "Reading", "Series", "read_all", "read_one"]
