"""Certified worst-case risk from a small sample, its moments and a Wasserstein radius.

The names below are the whole public interface. Every submodule is private.
"""

from drmp.bounds import bound, dual_value, trajectory
from drmp.certificate import CertificateError, verify
from drmp.classical import classical_bound
from drmp.errors import InputError
from drmp.radius import bootstrap_delta, r1_beta, r1_delta, relative_delta
from drmp.results import Bound, Distribution

__all__ = [
    "Bound",
    "CertificateError",
    "Distribution",
    "InputError",
    "bootstrap_delta",
    "bound",
    "classical_bound",
    "dual_value",
    "r1_beta",
    "r1_delta",
    "relative_delta",
    "trajectory",
    "verify",
]
