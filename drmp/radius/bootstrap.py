"""TEMPORARY: moved to drmp.radius.rules."""

from drmp.radius.rules import SKEWED as SKEWED  # TEMPORARY
from drmp.radius.rules import bootstrap_delta as bootstrap_delta  # TEMPORARY
