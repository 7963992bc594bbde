"""Certified worst-case risk from a small sample, its moments and a Wasserstein radius.

`__version__` and the names in `__all__` are the whole public interface. Submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_HOMES = {
    "Bound": "risk.results",
    "CertificateError": "certificate",
    "Distribution": "risk.results",
    "End": "risk.expectation",
    "Expectation": "risk.expectation",
    "InputError": "errors",
    "Order": "risk.results",
    "Portfolio": "portfolio.bound",
    "Risk": "risk.value_at_risk",
    "SolverError": "errors",
    "bootstrap_delta": "radius.rules",
    "bound": "risk.bounds",
    "classical_bound": "model.classical",
    "cvar": "risk.value_at_risk",
    "dual_value": "risk.dual",
    "each_column": "risk.columns",
    "expectation": "risk.expectation",
    "order_quantity": "inventory.order",
    "plan": "inventory.plan",
    "portfolio_cvar": "portfolio.bound",
    "portfolio_shortfall": "portfolio.bound",
    "r1_beta": "radius.rules",
    "r1_delta": "radius.rules",
    "read": "data.frames",
    "relative_delta": "radius.rules",
    "robust_portfolio": "portfolio.holdings",
    "trajectory": "risk.bounds",
    "var": "risk.value_at_risk",
    "verify": "certificate",
}
__all__ = list(_HOMES)
__version__: str

if TYPE_CHECKING:
    from drmp.certificate import CertificateError as CertificateError
    from drmp.certificate import verify as verify
    from drmp.data.frames import read as read
    from drmp.errors import InputError as InputError
    from drmp.errors import SolverError as SolverError
    from drmp.inventory.order import order_quantity as order_quantity
    from drmp.inventory.plan import plan as plan
    from drmp.model.classical import classical_bound as classical_bound
    from drmp.portfolio.bound import Portfolio as Portfolio
    from drmp.portfolio.bound import portfolio_cvar as portfolio_cvar
    from drmp.portfolio.bound import portfolio_shortfall as portfolio_shortfall
    from drmp.portfolio.holdings import robust_portfolio as robust_portfolio
    from drmp.radius.rules import bootstrap_delta as bootstrap_delta
    from drmp.radius.rules import r1_beta as r1_beta
    from drmp.radius.rules import r1_delta as r1_delta
    from drmp.radius.rules import relative_delta as relative_delta
    from drmp.risk.bounds import bound as bound
    from drmp.risk.bounds import trajectory as trajectory
    from drmp.risk.columns import each_column as each_column
    from drmp.risk.dual import dual_value as dual_value
    from drmp.risk.expectation import End as End
    from drmp.risk.expectation import Expectation as Expectation
    from drmp.risk.expectation import expectation as expectation
    from drmp.risk.results import Bound as Bound
    from drmp.risk.results import Distribution as Distribution
    from drmp.risk.results import Order as Order
    from drmp.risk.value_at_risk import Risk as Risk
    from drmp.risk.value_at_risk import cvar as cvar
    from drmp.risk.value_at_risk import var as var
else:
    # Names load on first use, so that checking a certificate imports no solver.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("drmp")
        if name not in _HOMES:
            raise AttributeError(f"module 'drmp' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"drmp.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
