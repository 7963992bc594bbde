"""Shrunk moments, and the warning that points to them."""

import re
import warnings

import numpy as np
import pytest
from scipy.linalg import sqrtm
from sklearn.covariance import ledoit_wolf

import drmp
from drmp.portfolio.market import Market
from tests.portfolio.markets import PLAIN, TABLES, frame, returns
from tests.portfolio.plain import plain_cvar, plain_least_cvar, plain_shortfall

SHAPES = [(60, 5), (30, 29), (30, 30), (12, 40), (5, 40), (3, 2)]


def moments_of(portfolio):
    scenarios, chances = portfolio.scenarios.to_numpy(), portfolio.probabilities
    return chances @ scenarios, np.cov(scenarios.T, aweights=chances, bias=True)


def shrunk_table(table):
    return -Market.of(table).shrunk.losses


def one_factor(periods, assets, seed):
    """Gaussian returns, and their true covariance."""
    rng = np.random.default_rng(seed)
    betas = rng.uniform(2, 6, assets)
    table = rng.normal(size=(periods, 1)) * betas + rng.normal(0.5, 3, (periods, assets))
    return table, np.outer(betas, betas) + 9 * np.eye(assets)


@pytest.mark.parametrize("table", [*(returns(*shape) for shape in SHAPES), TABLES["duplicate"]])
def test_the_worst_case_has_scikit_learns_covariance_and_the_common_mean(table):
    holdings = np.linspace(-1, 2, table.shape[1])
    risk = drmp.portfolio_cvar(table, holdings, relative=0.01, moments="shrunk")
    mean, covariance = moments_of(risk)
    expected, _ = ledoit_wolf(table)
    assert covariance == pytest.approx(expected, abs=1e-9)
    assert mean == pytest.approx(table.mean())
    assert risk.std == pytest.approx(np.sqrt(holdings @ expected @ holdings))
    assert risk.gap < 1e-6 * risk.std
    origins = risk.scenarios.index.to_numpy()
    assert np.bincount(origins, risk.probabilities) == pytest.approx(1 / len(table))


def test_a_sample_that_is_all_noise_shrinks_all_the_way():
    table = np.random.default_rng(2).normal(size=(20, 3))
    expected, intensity = ledoit_wolf(table)
    assert intensity == 1
    assert np.cov(shrunk_table(table).T, bias=True) == pytest.approx(expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_no_table_with_those_moments_is_nearer(shape):
    """Gelbrich's bound on the distance between any two distributions is attained."""
    table = returns(*shape)
    moved = shrunk_table(table)
    distance = np.sum((moved - np.resize(table, moved.shape)) ** 2) / len(moved)
    centred = (table - table.mean(axis=0)) / np.sqrt(len(table))
    shrunk, _ = ledoit_wolf(table)
    overlap = np.linalg.norm(centred @ sqrtm(shrunk), "nuc")
    in_mean = np.sum((table.mean(axis=0) - table.mean()) ** 2)
    assert distance == pytest.approx(in_mean + np.sum(centred**2) + np.trace(shrunk) - 2 * overlap)


@pytest.mark.filterwarnings("ignore:the robust holdings")
@pytest.mark.parametrize("table", [PLAIN, TABLES["wide"]], ids=["long", "wide"])
@pytest.mark.slow
def test_every_call_matches_the_plain_program_around_that_table(table):
    centre = shrunk_table(table)
    holdings = np.linspace(-0.5, 1, table.shape[1])
    ball = {"delta": 0.05, "moments": "shrunk"}
    risk = drmp.portfolio_cvar(table, holdings, level=0.8, **ball)
    assert risk.value == pytest.approx(plain_cvar(centre, holdings, 0.8, 0.05), abs=1e-6)
    assert risk.empirical == drmp.portfolio_cvar(table, holdings, level=0.8, delta=0).empirical
    shortfall = drmp.portfolio_shortfall(table, holdings, tau=0, **ball)
    assert shortfall.value == pytest.approx(plain_shortfall(centre, holdings, 0, 0.05), abs=1e-6)
    best = drmp.robust_portfolio(table, level=0.8, short=True, **ball)
    assert best.value == pytest.approx(plain_least_cvar(centre, 0.8, 0.05, -1, 5), abs=1e-6)


def test_the_order_and_units_of_a_wide_table_do_not_matter():
    table, holdings = returns(8, 20), np.linspace(-1, 1, 20)
    ball = {"relative": 0.001, "moments": "shrunk"}
    risk = drmp.portfolio_cvar(table, holdings, **ball)
    turned = drmp.portfolio_cvar(table[::-1, ::-1] / 100, holdings[::-1], **ball)
    assert 100 * turned.value == pytest.approx(risk.value)


def test_cash_stays_riskless_and_keeps_its_interest():
    risk = drmp.portfolio_cvar(frame().assign(cash=0.1), {"cash": 1}, delta=1, moments="shrunk")
    assert (risk.value, risk.std) == pytest.approx((-0.1, 0))


@pytest.mark.parametrize("table", [returns(20, 1), returns(2, 5)], ids=["one asset", "two periods"])
def test_where_nothing_can_be_shrunk_the_covariance_stays(table):
    moved = shrunk_table(table)
    assert np.cov(moved.T, bias=True) == pytest.approx(np.cov(table.T, bias=True))


def test_a_least_return_goes_by_the_samples_own_means():
    least = frame().mean().nlargest(2).mean()
    best = drmp.robust_portfolio(frame(), moments="shrunk", min_return=least)
    assert best.holdings @ frame().mean() == pytest.approx(least)


@pytest.mark.parametrize(
    ("periods", "assets", "moments"), [(60, 20, "pinned"), (50, 30, "pinned"), (12, 60, "shrunk")]
)
@pytest.mark.slow
def test_the_warning_says_roughly_how_far_the_risk_is_understated(periods, assets, moments):
    quoted, true = [], []
    remedy = "moments='shrunk'" if moments == "pinned" else "min_weight"
    for seed in range(6):
        table, covariance = one_factor(periods, assets, seed)
        with pytest.warns(UserWarning, match=remedy):
            best = drmp.robust_portfolio(table, short=True, moments=moments)
        quoted.append(float(re.search(r"about ([\d.]+) times", best.warnings[0])[1]))
        true.append(np.sqrt(best.holdings @ covariance @ best.holdings) / best.std)
    assert 0.9 < np.median(np.divide(true, quoted)) < 1.5


@pytest.mark.parametrize(
    ("assets", "options"),
    [
        (15, {"short": True}),
        (45, {}),
        (35, {"short": True, "moments": "shrunk"}),
        (45, {"short": True, "moments": "free"}),
    ],
    ids=["few assets", "long only", "shrunk", "free"],
)
def test_holdings_that_cannot_fit_the_noise_get_no_warning(assets, options):
    table, _ = one_factor(60, assets, 0)
    assert drmp.robust_portfolio(table, **options).warnings == ()


@pytest.mark.parametrize("assets", [49, 80])
def test_shrunk_holdings_have_less_true_risk_and_a_truer_bound(assets):
    table, covariance = one_factor(60, assets, 0)

    def true_cvar(holdings):
        return 2.063 * np.sqrt(holdings @ covariance @ holdings) - 0.5

    with warnings.catch_warnings(action="ignore"):
        plain = drmp.robust_portfolio(table, short=True)
        shrunk = drmp.robust_portfolio(table, short=True, moments="shrunk")
    assert "moments='shrunk'" in plain.warnings[0]
    assert plain.value < true_cvar(plain.holdings) / 2
    assert true_cvar(shrunk.holdings) < 0.7 * true_cvar(plain.holdings)
    assert shrunk.value > true_cvar(shrunk.holdings) / 2
