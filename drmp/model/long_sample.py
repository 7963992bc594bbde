"""TEMPORARY: moved to drmp.model.samples."""

from drmp.model.samples import Leaves as Leaves  # TEMPORARY
