"""Risk at the coming volatility, the warning without it, and the replay."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.model.measures import Level, ValueAtRisk
from drmp.radius import Radius
from drmp.risk.query import Query
from drmp.risk.volatility import STORM, Restated, ends_in_storm, replay

pytestmark = pytest.mark.filterwarnings("ignore:.*the sample is too short")

FAULT = Path(__file__).parent / "faults" / "calm_then_storm.csv"
CALM_THEN_STORM = -pd.read_csv(FAULT, index_col="date", parse_dates=True)["return"]
STEADY = np.random.default_rng(0).standard_t(5, 300)
QUESTION = {"level": 0.95, "confidence": 0.95}


def garch(size, seed):
    rng = np.random.default_rng(seed)
    variance, values = 1.0, []
    for shock in rng.standard_t(6, size) / np.sqrt(1.5):
        values.append(np.sqrt(variance) * shock)
        variance = 0.01 + 0.1 * values[-1] ** 2 + 0.89 * variance
    return np.array(values)


def standardised(losses):
    """By pandas' own moving average: the later losses over their forecasts, and the next one."""
    squares = np.square(np.asarray(losses))
    started = pd.Series([squares[:30].mean(), *squares[30:]])
    forecasts = np.sqrt(started.ewm(alpha=0.06, adjust=False).mean().to_numpy())
    return np.asarray(losses)[30:] / forecasts[:-1], forecasts[-1]


@pytest.mark.parametrize("measure", [drmp.var, drmp.cvar])
def test_it_bounds_the_standardised_losses_and_scales_by_the_coming_volatility(measure):
    scores, coming = standardised(STEADY)
    found = measure(STEADY, **QUESTION, volatility="ewma")
    assert found.value == pytest.approx(coming * measure(scores, **QUESTION).value, rel=1e-9)
    assert (found.volatility, found.sample_volatility) == pytest.approx((coming, STEADY.std()))


@pytest.mark.parametrize("unit", [1e-80, 100])
def test_delta_stays_in_the_units_of_the_data(unit):
    found = drmp.cvar(STEADY, level=0.9, delta=0.05, volatility="ewma")
    scaled = drmp.cvar(unit * STEADY, level=0.9, delta=0.05 * unit**2, volatility="ewma")
    assert scaled.value == pytest.approx(unit * found.value, rel=1e-9)


def test_a_storm_is_warned_of_and_the_option_covers_its_true_cvar():
    with pytest.warns(UserWarning, match="volatility='ewma'"):
        plain = drmp.cvar(CALM_THEN_STORM, **QUESTION)
    assert plain.value == pytest.approx(3.35, abs=0.005)
    assert (plain.warnings, plain.volatility) == ((STORM,), None)
    filtered = drmp.cvar(CALM_THEN_STORM, **QUESTION, volatility="ewma")
    assert filtered.value > 8.25
    assert STORM not in filtered.warnings


def test_the_warning_follows_the_dates_and_not_the_rows():
    with pytest.warns(UserWarning, match="much wilder"):
        drmp.var(CALM_THEN_STORM[::-1], **QUESTION)
    assert not drmp.var(CALM_THEN_STORM.to_numpy()[::-1], **QUESTION).warnings


def test_a_table_of_outcomes_is_no_storm():
    assert not drmp.var(np.sort(CALM_THEN_STORM.abs()), level=0.9, delta=0.1).warnings
    assert not drmp.var(CALM_THEN_STORM, level=0.9, delta=0.1, weights=np.ones(500)).warnings


@pytest.mark.parametrize("size", [60, 500])
@pytest.mark.parametrize("law", ["standard_normal", "standard_cauchy", "lognormal", "poisson"])
def test_few_steady_samples_are_taken_for_a_storm(law, size):
    samples = getattr(np.random.default_rng(size), law)(size=(500, size)).astype(float)
    assert np.mean([ends_in_storm(sample) for sample in samples]) < 0.025


def test_most_storms_are_seen_within_twenty_periods():
    samples = np.random.default_rng(1).normal(size=(200, 500))
    samples[:, -20:] *= 3.5
    assert np.mean([ends_in_storm(sample) for sample in samples]) > 0.9


def with_zeros(start, stop):
    losses = STEADY.copy()
    losses[start:stop] = 0
    return losses


@pytest.mark.parametrize(
    ("losses", "options", "cause"),
    [
        (STEADY[:59], {}, "too short.*59 values and needs at least 60"),
        (with_zeros(0, 30), {}, "values 1 to 30 are all zero"),
        (with_zeros(280, 300), {}, "values 281 to 300 are all zero"),
        (np.zeros(100), {}, "all zero"),
        (np.sort(STEADY), {}, "time order.*sorted by size"),
        (sorted(STEADY, key=abs, reverse=True), {}, "time order.*sorted by size"),
        (CALM_THEN_STORM[::-1], {}, "time order.*sort_index"),
        (STEADY, {"weights": np.ones(300)}, "no weights"),
        (STEADY, {"support_min": -1}, "below support_min"),
        (STEADY, {"volatility": "garch"}, "must be 'ewma'"),
        ([*STEADY, np.nan], {}, "NaN"),
    ],
)
def test_a_history_that_gives_no_forecast_is_refused(losses, options, cause):
    with pytest.raises(drmp.InputError, match=cause):
        drmp.var(losses, **QUESTION, **{"volatility": "ewma", **options})


def test_a_given_deviation_cannot_pass_for_the_forecast():
    with pytest.raises(drmp.InputError, match="std would undo the forecast"):
        drmp.cvar(STEADY, level=0.95, delta=1, std=1, volatility="ewma")


def test_prices_are_not_taken_for_returns_in_silence():
    with pytest.warns(UserWarning, match="is for returns"):
        drmp.var(100 + STEADY.cumsum(), **QUESTION, volatility="ewma")


def test_a_value_that_is_scaled_through_the_floor_stops_at_it():
    floor = CALM_THEN_STORM.min()
    assert Restated.of(CALM_THEN_STORM.to_numpy()).values.min() < floor
    found = drmp.var(CALM_THEN_STORM, level=0.001, delta=0, support_min=floor, volatility="ewma")
    assert found.value == floor


@pytest.fixture(scope="module")
def table():
    columns = {"storm": CALM_THEN_STORM.to_numpy(), "steady": STEADY, "new": STEADY[:40], "no": []}
    return pd.DataFrame({name: pd.Series(values, dtype=float) for name, values in columns.items()})


def test_each_column_is_restated_alone(table):
    found = drmp.each_column(table, "risk", **QUESTION, volatility="ewma")
    for name in ("storm", "steady"):
        for measure in (drmp.var, drmp.cvar):
            alone = measure(table[name].dropna(), **QUESTION, volatility="ewma")
            assert found.loc[name, measure.__name__] == pytest.approx(alone.value, rel=1e-12)
        assert found.loc[name, "volatility"] == alone.volatility
        assert found.loc[name, "sample_volatility"] == alone.sample_volatility
    assert "too short for volatility='ewma'" in found.loc["new", "note"]
    assert found.loc["no", "note"] == "no values"
    with pytest.raises(drmp.InputError, match="volatility has no meaning"):
        drmp.each_column(table, "excess", tau=1, delta=1, volatility="ewma")


def test_a_panel_notes_which_series_end_in_a_storm(table):
    with pytest.warns(UserWarning, match="for 1 series, the latest values"):
        found = drmp.each_column(table, "risk", delta=0.01)
    assert found["note"].tolist() == [STORM, "", "", "no values"]
    assert "volatility" not in found


def var_query(level=0.95, sign=1, **options):
    return Query.of(ValueAtRisk(Level.of(level), sign), Radius("confidence", 0.95), **options)


def test_the_replay_is_what_var_would_have_said_on_each_day():
    found = replay(var_query(), Restated.of(STEADY[:130]))
    assert found.periods.tolist() == list(range(65, 130))
    then = [drmp.var(STEADY[:day], **QUESTION, volatility="ewma").value for day in found.periods]
    assert found.bounds == pytest.approx(then, rel=1e-12)
    assert found.losses.tolist() == STEADY[65:130].tolist()
    assert found.sample_quantiles[0] == np.sort(STEADY[:65])[61]


@pytest.fixture(scope="module")
def long_replay():
    return replay(var_query(0.99, sign=-1), Restated.of(garch(3000, seed=2)))


def test_the_replay_never_looks_ahead(long_replay):
    gains = garch(3000, seed=2)
    gains[2000:] *= 5
    changed = replay(var_query(0.99, sign=-1), Restated.of(gains))
    known = long_replay.periods <= 2000
    assert changed.bounds[known] == pytest.approx(long_replay.bounds[known], rel=1e-9)
    assert changed.bounds[~known][0] != pytest.approx(long_replay.bounds[~known][0], rel=1e-3)


def test_the_bound_holds_in_the_wildest_periods_where_the_samples_quantile_fails(long_replay):
    wild = long_replay.wildest_tenth
    assert long_replay.breaches.mean() < 0.01
    assert long_replay.breaches[wild].mean() < 0.01
    assert (long_replay.losses > long_replay.sample_quantiles)[wild].mean() > 2 * 0.01
    assert long_replay.chance_of_so_many() > 0.5


def test_the_replayed_bound_on_gains_stops_at_their_floor_between_fits():
    gains = garch(1000, seed=3)
    gains[900:] *= 4
    floor = gains.min()
    found = replay(var_query(0.99, sign=-1, support_min=floor), Restated.of(gains, floor))
    assert found.bounds.max() == -floor


def test_periods_in_which_a_given_mean_is_out_of_reach_are_not_replayed():
    query = Query.of(ValueAtRisk(Level.of(0.9)), Radius("delta", 0.02), mean=0.35)
    found = replay(query, Restated.of(STEADY[:80]))
    assert 0 < len(found.periods) == 20 - found.left_out < 20
    assert np.isfinite(found.bounds).all()


def test_a_history_with_no_period_to_spare_has_no_replay():
    assert replay(var_query(), Restated.of(STEADY[:60])) is None
