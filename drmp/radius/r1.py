"""TEMPORARY: moved to drmp.radius.rules."""

from drmp.radius.rules import r1_beta as r1_beta  # TEMPORARY
from drmp.radius.rules import r1_delta as r1_delta  # TEMPORARY
