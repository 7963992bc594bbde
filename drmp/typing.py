"""Type names that several layers share."""

from collections.abc import Callable, Mapping
from typing import Any

# Told how many more units of work are done.
Progress = Callable[[float], object]
# A table as data: each column's name, and its values as an array or a list.
Columns = Mapping[str, Any]
