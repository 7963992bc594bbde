"""What the coverage benchmark draws from. Real data are left out if there is no `data` folder.

A population is an array of equally likely values, so its own figure is exactly the truth.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from drmp.model.arrays import Floats
from drmp.risk.coverage import POPULATIONS

_ATOMS = 200_000


def population_of(distribution: Any) -> Floats:
    """Evenly spaced quantiles of one of SciPy's distributions."""
    return np.asarray(distribution.ppf((np.arange(_ATOMS) + 0.5) / _ATOMS), dtype=np.float64)


def panel(data: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(data / f"{name}.csv", index_col=0)


def _pooled(table: "pd.DataFrame | pd.Series[Any]") -> Floats:
    values = table.to_numpy(dtype=np.float64).ravel()
    return np.asarray(values[np.isfinite(values)])


def _mixed(usual: object, share: float, rare: object) -> Floats:
    """The values of `rare` this share of the time, and otherwise those of `usual`."""
    return np.append(_thinned(usual, 1 - share), _thinned(rare, share))


def _thinned(distribution: object, share: float) -> Floats:
    values = population_of(distribution)
    return values[np.arange(0.5 / share, len(values), 1 / share).astype(np.intp)]


def _lumpy(share: float, median: float, sigma: float) -> Floats:
    return np.ceil(_mixed(stats.randint(0, 1), share, stats.lognorm(sigma, scale=median)))


def _quantiles(distributions: dict[str, Any]) -> dict[str, Floats]:
    return {name: population_of(distribution) for name, distribution in distributions.items()}


def _demand(data: Path, file: str) -> Floats:
    """Each series is divided by its mean, so that the pool is not a mixture of sizes."""
    demand = panel(data, f"demand/{file}")
    return _pooled(demand / demand.mean())


def danish_losses(data: Path) -> Floats:
    """Fire losses of over a million kroner, in millions."""
    return _pooled(panel(data, "user-files/danish_fire"))


def tuned(data: Path | None) -> dict[str, Floats]:
    """The populations on which the rule's form and constants were chosen."""
    smooth = POPULATIONS | {
        "exponential": stats.expon(),
        "Lomax (3)": stats.lomax(3),
        "Lomax (4)": stats.lomax(4),
        "uniform": stats.uniform(),
        "beta (2, 5)": stats.beta(2, 5),
        "Laplace": stats.laplace(),
        "Student t (3)": stats.t(3),
        "Student t (5)": stats.t(5),
        "Gumbel": stats.gumbel_r(),
        "gamma (0.5)": stats.gamma(0.5),
        "Weibull (0.5)": stats.weibull_min(0.5),
        "Weibull (0.7)": stats.weibull_min(0.7),
        "lognormal, σ = 0.5": stats.lognorm(0.5),
        "lognormal, σ = 1.25": stats.lognorm(1.25),
        "inverse Gaussian": stats.invgauss(1),
        "Pareto (2.5)": stats.pareto(2.5),
        "log-logistic (3)": stats.fisk(3),
        "Fréchet (4)": stats.invweibull(4),
        "Poisson (0.3)": stats.poisson(0.3),
        "Poisson (4)": stats.poisson(4),
        "negative binomial (0.5, 0.2)": stats.nbinom(0.5, 0.2),
    }
    found = _quantiles(smooth) | {
        "lumpy, 70% zeros": _lumpy(0.3, np.e, 0.8),
        "lumpy, 92% zeros": _lumpy(0.08, 3, 1),
        "normal, 5% four times as wide": _mixed(stats.norm(), 0.05, stats.norm(0, 4)),
        "normal, 5% shifted by 5": _mixed(stats.norm(), 0.05, stats.norm(5)),
        "gamma (8), 3% tripled": _mixed(stats.gamma(8), 0.03, stats.gamma(8, scale=3)),
        "exponential, 10% five times as large": _mixed(stats.expon(), 0.1, stats.expon(0, 5)),
    }
    if data is None:
        return found
    basket = panel(data, "basket/daily-prices").pct_change().mean(axis=1)
    return found | {
        "Danish fire losses": danish_losses(data),
        "the basket's daily losses": -_pooled(basket),
        "industries' monthly losses": -_pooled(panel(data, "returns/ff49")),
        "hedge funds' monthly losses": -_pooled(panel(data, "returns/edhec")),
        "car parts, 75% zeros": _pooled(panel(data, "demand/carparts")),
        "restaurant demand": _demand(data, "yaz"),
        "bakery demand": _demand(data, "bakery"),
        "jewellery demand": _demand(data, "jewelry"),
        "air force spares, 90% zeros": _demand(data, "raf"),
        "online shop, 50% zeros": _demand(data, "online_retail_weekly"),
    }


def held_out(data: Path | None) -> dict[str, Floats]:
    """The populations that played no part in tuning. Whoever tunes on them must find others."""
    smooth = {
        "triangular": stats.triang(0.3),
        "logistic": stats.logistic(),
        "half-normal": stats.halfnorm(),
        "skewed t (5, 2)": stats.jf_skew_t(5, 2),
        "gamma (2)": stats.gamma(2),
        "Weibull (0.6)": stats.weibull_min(0.6),
        "lognormal, σ = 0.75": stats.lognorm(0.75),
        "inverse gamma (4)": stats.invgamma(4),
        "Burr (2, 2)": stats.burr12(2, 2),
        "Pareto (3.5)": stats.pareto(3.5),
        "geometric (0.3)": stats.geom(0.3),
        "binomial (10, 0.1)": stats.binom(10, 0.1),
    }
    found = _quantiles(smooth) | {
        "Poisson (6), 60% zeros": _mixed(stats.randint(0, 1), 0.4, stats.poisson(6)),
        "lumpy, 85% zeros": _lumpy(0.15, 5, 0.9),
        "normal, 10% three times as wide": _mixed(stats.norm(), 0.1, stats.norm(0, 3)),
        "gamma (3), 4% quadrupled": _mixed(stats.gamma(3), 0.04, stats.gamma(3, scale=4)),
    }
    if data is None:
        return found
    nifty = panel(data, "user-files/yahoo_null_NSEI")["Close"].dropna()
    stocks = pd.read_csv(data / "user-files/wide_stockdata.csv")[["MSFT", "IBM", "SBUX", "AAPL"]]
    weekly = panel(data, "user-files/investing_SP500_weekly")["Change %"].str.rstrip("%")
    lines = panel(data, "logs/online_retail_6weeks").query("Quantity > 0 and UnitPrice > 0")
    sales = lines["Quantity"] * lines["UnitPrice"]
    return found | {
        "Nifty 50, daily losses": -_pooled(nifty.pct_change()),
        "four stocks' daily losses": -_pooled(stocks.pct_change()),
        "S&P 500, weekly losses": -_pooled(weekly),
        "automotive spares": _demand(data, "auto"),
        "hospital patients": _demand(data, "hospital"),
        "prescriptions": _demand(data, "pbs"),
        "invoice totals": _pooled(sales.groupby(level=0).sum()),
    }


def too_heavy() -> dict[str, Floats]:
    """Tails that the rule does not claim to cover."""
    smooth = {
        "Student t (2)": stats.t(2),
        "Pareto (1.5)": stats.pareto(1.5),
        "lognormal, σ = 2": stats.lognorm(2),
    }
    rare = {"normal, 1% shifted by 30": _mixed(stats.norm(), 0.01, stats.norm(30))}
    return _quantiles(smooth) | rare
