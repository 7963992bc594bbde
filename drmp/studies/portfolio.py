"""The worst case of a portfolio, the holdings that withstand it best, and their backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.arrays import Progress
from drmp.model.defaults import LEVEL
from drmp.model.measures import Level
from drmp.portfolio.backtest import ROBUST, YOURS, RuleScore, Schedule, WalkForward, compared_rules
from drmp.portfolio.bound import Portfolio
from drmp.portfolio.comparison import SideBySide
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet
from drmp.portfolio.universe import Universe, name_of
from drmp.report.account import Account, Drawing
from drmp.report.blocks import Cell, Table, Text
from drmp.studies.portfolio_amounts import AmountReader, Amounts
from drmp.studies.portfolio_returns import Returns
from drmp.text import counted, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RISK_FIELDS = ("value", "empirical", "classical", "gap")
_TERMINAL_ROWS = 30
_NAMED_HOLDINGS = 4
_ROUNDING = 1e-6  # of the portfolio's deviation
_LEVEL_WITH = 0.02  # two rules whose later CVaR differs by less are level
_FEW_IN_TAIL = 10  # periods


@dataclass(frozen=True)
class PortfolioOptions:
    """Each is a flag of `drmp portfolio` and a key of the config."""

    holdings: Amounts | None = None
    holdings_column: str | None = None
    holdings_sheet: str | None = None
    holdings_decimal: str | None = None
    level: float = LEVEL
    tau: float | None = None
    delta: float | None = None
    relative: float | None = None
    moments: str | None = None
    min_weight: Amounts | float | None = None
    max_weight: Amounts | float | None = None
    short: bool = False
    min_return: float | None = None
    backtest: bool = True
    window: int | None = None
    rebalance: int | None = None


@dataclass(frozen=True)
class _Later:
    """The backtest's figures. The first rule is that of the holdings that the answer is about."""

    schedule: Schedule
    eased: int
    mean_bound: float
    scores: Sequence[RuleScore]


def study(returns: Returns, options: PortfolioOptions, progress: Progress | None = None) -> Account:
    """`progress` counts the periods that the backtest has passed."""
    reader = AmountReader(list(returns.frame.columns))
    level = Level.of(options.level)
    compared = _comparison(returns.frame, options, reader, level)
    notes = [*returns.notes, *reader.notes]

    tau = None if options.tau is None else checks.as_number(options.tau, "tau")
    shortfall = None if tau is None else compared.shortfall(tau)
    later = None
    if options.backtest:
        shrunk = compared.joint.shrunk
        schedule = Schedule.of(compared.universe, options.window, options.rebalance, shrunk)
        if schedule:
            later = _backtest(compared, schedule, progress)
        else:
            notes.append("The table is too short for a backtest.")

    assets = compared.assets()
    details: list[Table | Text] = [
        _risk_table(compared, tau, shortfall),
        _conditions(compared),
        _asset_table(compared, assets),
    ]
    if later:
        details += _backtest_blocks(later, compared.tail)
    fields = _fields(compared, level, assets)
    fields["shortfall"] = shortfall and {"tau": tau, **_picked(shortfall, _RISK_FIELDS)}
    fields["backtest"] = later and _backtest_fields(later)
    fields["percent"] = returns.percent
    return Account(
        title="Portfolio",
        answer=_answer(compared, assets, "%" if returns.percent else ""),
        warnings=[
            *returns.warnings,
            *reader.warnings,
            *level.doubts(),
            *compared.subject.warnings,
            *compared.best.warnings,
        ],
        details=details,
        drawings=_drawings(compared),
        notes=notes,
        recipe=returns.recipe,
        fields=fields,
        results={str(name): column.to_numpy() for name, column in assets.items()},
        exports={"worst_case": compared.scenarios},
    )


def _comparison(
    frame: pd.DataFrame, options: PortfolioOptions, reader: AmountReader, level: Level
) -> SideBySide:
    of_the_file = {
        "column": options.holdings_column,
        "sheet": options.holdings_sheet,
        "decimal": options.holdings_decimal,
    }
    holdings = None
    given = [f"holdings_{name}" for name, value in of_the_file.items() if value is not None]
    if options.holdings is not None:
        holdings = reader.holdings(options.holdings, **of_the_file)
    elif given:
        raise InputError(Option(given[0]), " needs a file of ", Option("holdings"))
    min_weight = reader.limit(options.min_weight, "min_weight")
    max_weight = reader.limit(options.max_weight, "max_weight")
    universe = Universe.of(frame, holdings=holdings, min_weight=min_weight)
    return SideBySide(
        universe=universe,
        limits=Limits.of(universe, min_weight, max_weight, options.short, options.min_return),
        tail=level.above,
        joint=JointSet.of(options.delta, options.relative, options.moments),
        own=None if holdings is None else universe.per_asset(holdings, "holdings"),
    )


def _answer(compared: SideBySide, assets: pd.DataFrame, unit: str) -> str:
    subject = compared.subject
    whose = "the robust" if compared.own is None else "your"
    claim = (
        f"In the worst case within the radius, {whose} holdings {_at_worst(subject, unit)} on "
        f"average in the worst {100 * compared.tail:g}% of periods. "
        f"The sample's own figure is {_loss(subject.empirical, unit)}."
    )
    if compared.own is None:
        return f"{claim} They are {_largest(assets, 'holding')}."
    robust = f"The robust holdings would {_at_worst(compared.best, unit)}"
    return f"{claim} {robust}, with {_largest(assets, 'robust_holding')}."


def _at_worst(portfolio: Portfolio, unit: str) -> str:
    verb = "gain at least" if portfolio.value < 0 else "lose at most"
    return f"{verb} {number(abs(portfolio.value))}{unit}"


def _loss(value: float, unit: str) -> str:
    return f"a gain of {number(-value)}{unit}" if value < 0 else f"{number(value)}{unit}"


def _largest(assets: pd.DataFrame, column: str) -> str:
    held = assets[assets[column] != 0].sort_values(column, key=np.abs, ascending=False)
    shown = held if len(held) <= _NAMED_HOLDINGS else held[: _NAMED_HOLDINGS - 1]
    pairs = zip(shown["asset"], shown[column], strict=True)
    parts = [f"{percent(share, 0)} {asset}" for asset, share in pairs]
    if len(held) > len(shown):
        parts.append(f"{len(held) - len(shown)} more")
    if len(parts) == 1:
        return parts[0]
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def _risk_table(compared: SideBySide, tau: float | None, shortfall: Portfolio | None) -> Table:
    subject = compared.subject
    whose = "" if compared.own is None else ", yours"
    risks = {f"CVaR{whose}": subject}
    if whose:
        risks["CVaR, robust"] = compared.best
    if shortfall:
        risks[f"expected shortfall below {tau:g}{whose}"] = shortfall
    header = ["", "sample", "worst case", "limit for large δ"]
    rows: list[list[Cell]] = [
        [name, risk.empirical, risk.value, risk.classical] for name, risk in risks.items()
    ]
    if compared.joint.free:  # the classical bound keeps the moments, and so is no limit
        header = header[:-1]
        rows = [row[:-1] for row in rows]
    estimate = "shrunk " if compared.joint.shrunk else ""
    caption = (
        f"Losses a period. The {estimate}mean return is {number(subject.mean)} and its standard "
        f"deviation {number(subject.std)}."
    )
    return Table(header, rows, caption, title="Risk")


def _conditions(compared: SideBySide) -> Text:
    subject = compared.subject
    sample = f"the sample (n = {len(compared.universe.periods):,})"
    centre = {
        "pinned": f"{sample} that share its mean and covariance",
        "free": sample,
        "shrunk": (
            f"{sample}, moved to Ledoit and Wolf's covariance and the assets' common mean, that "
            "share those moments"
        ),
    }
    text = (
        f"The worst case is over all joint distributions within δ = {number(subject.delta)} "
        f"(relative radius {number(compared.relative)}) of {centre[subject.moments]}. The bound "
        "holds if the true distribution is one of them; the radius is no confidence region."
    )
    at_the_limit = subject.classical - subject.value < _ROUNDING * subject.std
    if at_the_limit and not compared.joint.free:
        text += " At this radius only the mean and covariance matter, and not the sample's tails."
    return Text(text)


def _asset_table(compared: SideBySide, assets: pd.DataFrame) -> Table:
    shares = {"holding": "holding"}
    if compared.own is not None:
        shares = {"holding": "yours", "robust_holding": "robust"}
    figures = {
        "contribution": "contribution",
        "sample_tail_return": "sample tail",
        "worst_tail_return": "worst tail",
    }
    ranked = assets.sort_values(list(shares), key=np.abs, ascending=False, kind="stable")
    rows: list[list[Cell]] = []
    for asset in ranked.to_dict("records"):
        held = [percent(asset[column]) for column in shares]
        rows.append([asset["asset"], *held, *(asset[column] for column in figures)])
    caption = (
        "Contributions sum to the worst-case CVaR. The last two columns are each asset's mean "
        f"return in the portfolio's worst {100 * compared.tail:g}%."
    )
    shorts = -assets["holding"].clip(upper=0).sum()
    if shorts:
        caption += f" The short positions total {percent(shorts)}."
    return Table(
        ["asset", *shares.values(), *figures.values()],
        rows,
        caption,
        title="Holdings",
        searchable=len(rows) > _TERMINAL_ROWS,
        terminal_rows=_TERMINAL_ROWS,
    )


def _backtest(compared: SideBySide, schedule: Schedule, progress: Progress | None) -> _Later:
    rules = compared_rules(compared.tail, compared.joint)
    if compared.own is not None:
        rules = {YOURS: lambda *_: compared.held, **rules}
    walk = WalkForward.of(compared.universe.returns, rules, compared.limits, schedule, progress)
    scores = [walk.score(rule, compared.tail) for rule in rules]
    mean_bound = walk.mean_bound(scores[0].rule, compared.tail, compared.joint)
    return _Later(schedule, walk.eased, mean_bound, scores)


def _backtest_blocks(later: _Later, tail: float) -> list[Table | Text]:
    schedule = later.schedule
    every = "period" if schedule.rebalance == 1 else f"{schedule.rebalance} periods"
    table = Table(
        ["rule", "later CVaR", "worst loss", "mean return", "deviation", "turnover"],
        [
            [one.rule, one.cvar, one.worst_loss, one.mean, one.std, percent(one.turnover)]
            for one in later.scores
        ],
        f"Holdings were chosen every {every} from the {schedule.window} before, and scored on "
        f"{counted(schedule.periods, 'later period')}. Turnover is the share of the holdings that "
        "a new choice moves. Trading is taken as free.",
        title="Backtest",
    )
    first = later.scores[0]
    within = first.cvar <= later.mean_bound + _ROUNDING * abs(first.cvar)
    whose = "your" if first.rule == YOURS else "the robust"
    verdict = (
        f"{_ranking(later.scores)} The bound on {whose} holdings averaged "
        f"{number(later.mean_bound)}, and their later CVaR was "
        f"{'within' if within else 'beyond'} it."
    )
    in_tail = schedule.periods * tail
    if in_tail < _FEW_IN_TAIL:
        verdict += f" The tail holds {in_tail:.2g} of these periods, so differences may be chance."
    if later.eased:
        verdict += (
            f" In {later.eased} of {len(schedule.starts)} windows the least mean return was out "
            "of reach, and the highest possible stood in."
        )
    return [table, Text(verdict)]


def _ranking(scores: Sequence[RuleScore]) -> str:
    ours = next(one for one in scores if one.rule == ROBUST)
    usual = [one for one in scores if one.rule not in (ROBUST, YOURS)]
    rival = min(usual, key=lambda one: one.cvar)
    best_usual = f"the best usual rule ({rival.rule})"
    if abs(ours.cvar - rival.cvar) <= _LEVEL_WITH * abs(rival.cvar):
        return f"The robust holdings were level with {best_usual}, to {_LEVEL_WITH:.0%}."
    word = "less" if ours.cvar < rival.cvar else "more"
    return f"The robust holdings had {word} CVaR than {best_usual}."


def _picked(portfolio: Portfolio, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(portfolio, name) for name in names}


def _fields(compared: SideBySide, level: Level, assets: pd.DataFrame) -> dict[str, Any]:
    subject = compared.subject
    figures = (*_RISK_FIELDS, "mean", "std")
    return {
        **_picked(subject, (*figures, "delta", "moments")),
        "relative": compared.relative,
        "level": level.below,
        "n": len(compared.universe.periods),
        "holdings": dict(zip(assets["asset"], assets["holding"], strict=True)),
        "assets": assets.to_dict("records"),
        "dropped_periods": [name_of(period) for period in subject.dropped_periods],
        "dropped_assets": [name_of(asset) for asset in subject.dropped_assets],
        "robust": None if compared.own is None else _picked(compared.best, figures),
    }


def _backtest_fields(later: _Later) -> dict[str, Any]:
    return {
        "window": later.schedule.window,
        "rebalance": later.schedule.rebalance,
        "choices": len(later.schedule.starts),
        "periods": later.schedule.periods,
        "eased": later.eased,
        "mean_bound": later.mean_bound,
        "rules": [score._asdict() for score in later.scores],
    }


def _drawings(compared: SideBySide) -> Mapping[str, Drawing]:
    def draw(*, radius: bool, scenario: bool) -> "Figure":
        from drmp.plots.portfolio import plot_portfolio

        return plot_portfolio(compared, radius=radius, scenario=scenario)

    return {
        "worst_case": Drawing(
            "The worst scenario beside the sample", lambda: draw(radius=False, scenario=True)
        ),
        "radius": Drawing(
            "The robust holdings and their bound against the radius",
            lambda: draw(radius=True, scenario=False),
        ),
        "plot": Drawing("Both pictures", lambda: draw(radius=True, scenario=True), on_page=False),
    }
