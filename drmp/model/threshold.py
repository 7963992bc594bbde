"""TEMPORARY: moved to drmp.model.measures."""

from drmp.model.measures import resolve_tau as resolve_tau  # TEMPORARY
from drmp.model.measures import thresholds as thresholds  # TEMPORARY
