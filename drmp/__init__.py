"""Certified worst-case risk from a small sample, its moments and a Wasserstein radius.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from drmp.certificate import CertificateError, verify
    from drmp.errors import InputError
    from drmp.model.classical import classical_bound
    from drmp.radius import bootstrap_delta, r1_beta, r1_delta, relative_delta
    from drmp.risk.bounds import bound, dual_value, trajectory
    from drmp.risk.decisions import cvar, order_quantity, var
    from drmp.risk.results import Bound, Distribution, Order, Risk
else:
    # Names load on first use, so that checking a certificate imports no solver.
    _MODULES = (
        "errors",
        "certificate",
        "model.classical",
        "radius",
        "risk.results",
        "risk.bounds",
        "risk.decisions",
    )

    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in _MODULES:
                if found := getattr(import_module(f"drmp.{module}"), name, None):
                    globals()[name] = found
                    return found
        raise AttributeError(f"module 'drmp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
