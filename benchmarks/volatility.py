"""One-day 99% VaR on the prices that come with skfolio, beside the rules of a risk manager.

Every figure uses earlier days only. None of drmp's constants was fitted to these prices: the decay
is RiskMetrics'.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from numpy.lib.stride_tricks import sliding_window_view
from skfolio import datasets

import drmp
from benchmarks.tables import markdown
from drmp.model.arrays import Floats
from drmp.risk.volatility import WARM_UP, ends_in_storm
from drmp.text import percent

LEVEL = 0.99
WINDOW = 500  # values in each rule's sample
FIRST_DAY = WINDOW + WARM_UP  # a volatility forecast needs some days to start
GARCH_WINDOW = 1000  # its four parameters need more days than a quantile does
GARCH_REFIT = 63  # days; in between, the fitted model follows each day's return
STEADY_SAMPLES = 4000
PLAIN_BOUND = "`--confidence 0.95`"

# From a series' losses to the VaR of each day from `FIRST_DAY` on.
Rule = Callable[[Floats], Floats]


def measure(data: Path | None) -> Iterator[str]:
    index = _losses(datasets.load_sp500_index())
    stocks = _losses(datasets.load_sp500_dataset())
    yield _false_alarms(index[0])
    for title, series in (("the S&P 500 index", index), ("20 of its stocks", stocks)):
        days = pd.concat([_days(losses) for losses in series], ignore_index=True)
        answered = days.dropna()
        yield f"{len(answered):,} of {len(days):,} days have an answer from every rule."
        yield _scores(title, answered)
        yield _warned_days(title, answered)


def _losses(prices: pd.DataFrame) -> list[Floats]:
    """In percent."""
    returns = prices.pct_change().iloc[1:]
    return [-100 * returns[name].to_numpy() for name in returns]


def _windows(values: Floats, size: int = WINDOW) -> Floats:
    """Shape (days, size): the values before each day."""
    return sliding_window_view(values[FIRST_DAY - size : -1], size)


def _historical(losses: Floats) -> Floats:
    quantiles: Floats = np.quantile(_windows(losses), LEVEL, axis=1, method="inverted_cdf")
    return quantiles


def _ewma(losses: Floats) -> Floats:
    """The volatility forecast for each day, by pandas and over the whole history."""
    squares = pd.Series(np.append(np.mean(losses[:WARM_UP] ** 2), losses[:-1] ** 2))
    forecasts: Floats = np.sqrt(squares.ewm(alpha=0.06, adjust=False).mean().to_numpy())
    return np.where(forecasts > 0, forecasts, np.nan)  # one stock starts with a standstill


def _filtered(losses: Floats) -> Floats:
    forecasts = _ewma(losses)
    return _historical(losses / forecasts) * forecasts[FIRST_DAY:]


def _garch(losses: Floats) -> Floats:
    """GARCH(1, 1) with a constant mean and Student's t."""
    limits = []
    for day in range(FIRST_DAY, len(losses), GARCH_REFIT):
        start = max(day - GARCH_WINDOW, 0)
        stop = min(day + GARCH_REFIT, len(losses))
        model = arch_model(losses[start:stop], dist="t", rescale=False)
        fitted = model.fit(last_obs=day - start, disp="off", show_warning=False)
        # A row's forecast is for the day after it.
        forecast = fitted.forecast(start=day - start - 1)
        volatilities = np.sqrt(forecast.variance.to_numpy()[:-1, 0])
        quantile = model.distribution.ppf(LEVEL, [fitted.params["nu"]])
        limits.append(fitted.params["mu"] + quantile * volatilities)
    return np.concatenate(limits)


def _bound(losses: Floats, confidence: float, volatility: str | None, days: int) -> Floats:
    table = pd.DataFrame(_windows(losses, days).T)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        found = drmp.each_column(
            table, "risk", level=LEVEL, confidence=confidence, volatility=volatility
        )
    limits: Floats = found["var"].to_numpy()
    return limits


_plain = partial(_bound, volatility=None, days=WINDOW)
_restated = partial(_bound, volatility="ewma", days=FIRST_DAY)
RULES: dict[str, Rule] = {
    "historical simulation": _historical,
    "filtered historical simulation": _filtered,
    "GARCH(1, 1), Student's t": _garch,
    PLAIN_BOUND: partial(_plain, confidence=0.95),
    "`--volatility ewma --confidence 0.95`": partial(_restated, confidence=0.95),
    # With 470 values, this confidence takes the worst of them and not the second worst.
    "the same, from 30 fewer days": partial(_restated, confidence=0.95, days=WINDOW),
    "`--volatility ewma --confidence 0.8`": partial(_restated, confidence=0.8),
    "`--volatility ewma --confidence 0.5`": partial(_restated, confidence=0.5),
}


def _days(losses: Floats) -> pd.DataFrame:
    """A row for each day: its loss, what was known of it, and each rule's VaR."""
    days = pd.DataFrame({name: rule(losses) for name, rule in RULES.items()})
    days["loss"] = losses[FIRST_DAY:]
    days["rank"] = pd.Series(_ewma(losses)[FIRST_DAY:]).rank(pct=True)
    days["warned"] = [ends_in_storm(window) for window in _windows(losses)]
    return days


def _scores(title: str, days: pd.DataFrame) -> str:
    rows = []
    for name in RULES:
        excess = days["loss"] - days[name]
        breaches = excess > 0
        pinball = np.maximum(LEVEL * excess, (LEVEL - 1) * excess).mean()
        wildest = breaches[days["rank"] > 0.9].mean()
        calmest = breaches[days["rank"] <= 0.1].mean()
        shares = [percent(share, 2) for share in (breaches.mean(), wildest, calmest)]
        rows.append([name, *shares, f"{100 * pinball:.2f}", f"{days[name].mean():.2f}"])
    header = ["breaches", "wildest tenth", "calmest tenth", "pinball loss × 100", "mean VaR"]
    return markdown([title, *header], rows)


def _warned_days(title: str, days: pd.DataFrame) -> str:
    """Whether the warning picks out the days on which the plain bound fails."""
    breaches = days["loss"] > days[PLAIN_BOUND]
    rows = []
    for name, chosen in (("warned", days["warned"]), ("not warned", ~days["warned"])):
        rows.append([name, percent(chosen.mean()), percent(breaches[chosen].mean(), 2)])
    return markdown([title, "days", f"breaches of {PLAIN_BOUND}"], rows)


def _false_alarms(real: Floats) -> str:
    """How often the warning fires on independent values, and once the last 20 are wider."""
    rng = np.random.default_rng(2020)
    laws: dict[str, Callable[[tuple[int, int]], Floats]] = {
        "normal": lambda shape: rng.normal(size=shape),
        "Student's t, 3 degrees": lambda shape: rng.standard_t(3, shape),
        "lognormal": lambda shape: rng.lognormal(size=shape),
        "Poisson, mean 1": lambda shape: rng.poisson(1, shape).astype(np.float64),
        "the index's days, drawn at random": lambda shape: rng.choice(real, shape),
    }
    sizes = (60, 250, 1000)

    def fired(samples: Floats) -> str:
        return percent(float(np.mean([ends_in_storm(sample) for sample in samples])))

    rows = []
    for name, draw in laws.items():
        steady = [fired(draw((STEADY_SAMPLES, size))) for size in sizes]
        stormy = draw((STEADY_SAMPLES, WINDOW))
        stormy[:, -20:] *= 3.5
        rows.append([name, *steady, fired(stormy)])
    header = [f"steady, n = {size:,}" for size in sizes]
    return markdown(["warned", *header, f"n = {WINDOW}, the last 20 × 3.5"], rows)
