"""Certified worst-case risk from a small sample, its moments and a Wasserstein radius.

The names below are the whole public interface. Every submodule is private.
"""

from drmp.bounds import bound, dual_value, trajectory
from drmp.certificate import CertificateError, verify
from drmp.classical import classical_bound
from drmp.decisions import cvar, order_quantity, var
from drmp.errors import InputError
from drmp.radius import bootstrap_delta, r1_beta, r1_delta, relative_delta
from drmp.results import Bound, Distribution, Order, Risk

__all__ = [
    "Bound",
    "CertificateError",
    "Distribution",
    "InputError",
    "Order",
    "Risk",
    "bootstrap_delta",
    "bound",
    "classical_bound",
    "cvar",
    "dual_value",
    "order_quantity",
    "r1_beta",
    "r1_delta",
    "relative_delta",
    "trajectory",
    "var",
    "verify",
]
