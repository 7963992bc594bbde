"""TEMPORARY: moved to drmp.radius.rules."""

from drmp.radius.rules import as_share as as_share  # TEMPORARY
from drmp.radius.rules import relative_delta as relative_delta  # TEMPORARY
