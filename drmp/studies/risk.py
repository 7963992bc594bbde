"""How large the next loss of one series can be: its worst-case VaR and CVaR."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from drmp.data.reading import Reading, Series
from drmp.errors import Message
from drmp.model.arrays import Floats, Mask
from drmp.model.measures import ConditionalValueAtRisk, ValueAtRisk
from drmp.report.account import Account, Drawing
from drmp.report.blocks import Cell, Certified, Table, Text
from drmp.risk.bounds import proven_bound
from drmp.risk.certificates import Certificate, Restatement, certificate
from drmp.risk.query import Query, Solved
from drmp.risk.results import Bound, fields_of_set
from drmp.risk.screening import stopped_price_warning
from drmp.risk.volatility import (
    DECAY,
    EWMA,
    STORM,
    WARM_UP,
    Replay,
    Restated,
    check_model,
    ends_in_storm,
    replay,
)
from drmp.solvers.answers import answer
from drmp.studies import common
from drmp.text import counted, in_units, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESTATED = (
    f"A sample here is a history after its first {WARM_UP} values, restated: each value is divided "
    "by the volatility forecast for its own period, and multiplied by that for the next. A "
    f"forecast is the root of a moving average of past squares, with decay {DECAY}. The bound "
    "takes the forecast as right."
)
_MOST_NAMED = 5  # stale series that get a warning each
_SURPRISING = 0.05  # a replay is warned of if so many breaches had less chance than this


@common.keeps_warnings
def study(reading: Reading, query: Query, unit: str = "", volatility: str | None = None) -> Account:
    """`query` asks for the CVaR, and the VaR is at its level. `unit` is the values'."""
    check_model(volatility, query)
    (series,) = reading.series
    if volatility is not None:
        return _at_coming_volatility(reading, query, unit)
    account = _account(reading, query, series.values, unit)
    if ends_in_storm(series.values):
        return replace(account, warnings=[*account.warnings, STORM])
    return account


def convention(query: Query) -> str:
    """The note on the sign of every figure."""
    loss = "a loss is minus a value read"
    if query.measure.sign > 0:
        loss = "the values read are losses"
    return f"Results are losses, so positive is bad: {loss}."


def input_warnings(reading: Reading, query: Query, volatility: str | None = None) -> list[str]:
    """What may be wrong with the values or the level, beyond the reader's general warnings."""
    warnings = [*_tail_mean(query).level.doubts(), *reading.as_losses]
    if query.measure.sign < 0:
        warnings += _stale_warnings(reading.series)
    if volatility is not None:
        warnings += _order_warnings(reading.series)
    return warnings


def _stale_warnings(series: Sequence[Series]) -> list[str]:
    found = [stopped_price_warning(one.values, one.name) for one in series]
    warnings = [warning for warning in found if warning is not None]
    unnamed = len(warnings) - _MOST_NAMED
    if unnamed <= 0:
        return warnings
    return [*warnings[:_MOST_NAMED], f"the price has also stopped for {unnamed:,} more series"]


def _order_warnings(series: Sequence[Series]) -> list[str]:
    """The reader sorts by time, so the order is in doubt only where times are absent or tied."""
    read = [one for one in series if len(one.values)]
    if any(one.times is None for one in read):
        doubt = " takes the rows to run oldest first, but the file has no dates to confirm that"
        return [Message(EWMA, doubt)]
    if any(_has_tied_times(one) for one in read):
        doubt = " takes each value for a period of its own, but some values share their date"
        return [Message(EWMA, doubt)]
    return []


def _has_tied_times(series: Series) -> bool:
    assert series.times is not None
    return bool((series.times[1:] == series.times[:-1]).any())


def _account(
    reading: Reading, query: Query, sample: Floats, unit: str, restated: Restated | None = None
) -> Account:
    """Both measures of `sample`, which is the series as it was read or as it was restated."""
    (series,) = reading.series
    level = _tail_mean(query).level
    var, cvar = _solve_both(query, sample)
    proof = cvar.answer.proof()
    bound = proven_bound(proof, cvar.fields)

    def figure_of(other: Query) -> str:
        return number(other.solve(sample).answer.value.item())

    def measures_at(other: Query) -> dict[str, float]:
        var_there, cvar_there = _solve_both(other, sample)
        name = f"VaR{_own_radius(query, var)}"
        return {"CVaR": cvar_there.answer.value.item(), name: var_there.answer.value.item()}

    label = f"Worst-case loss at level {level.below:g}"
    plot = common.decision_drawing(query, series.name, sample, bound.delta, measures_at, label)
    worst_case = common.worst_case_drawing(bound, series.name, sample, unit=unit)
    return Account(
        title="Worst-case loss",
        answer=_answer(query, cvar, unit, restated),
        warnings=[
            *reading.warnings,
            *input_warnings(reading, query),
            *common.radius_warnings(query),
            *common.sign_warnings(proof),
        ],
        details=[
            *common.bootstrap_notice(query, figure_of),
            _table(query, var, cvar, unit),
            common.conditions(query, bound),
        ],
        drawings={"plot": plot, **worst_case},
        certificates=_certificates(query, var, cvar, restated),
        notes=[*reading.notes, convention(query)],
        recipe=reading.recipe.as_json(),
        fields={"series": series.name, **_fields(query, bound, var, cvar)},
        exports=common.worst_case_export(bound),
    )


def _tail_mean(query: Query) -> ConditionalValueAtRisk:
    assert isinstance(query.measure, ConditionalValueAtRisk)
    return query.measure


def _for_var(query: Query) -> Query:
    measure = _tail_mean(query)
    return replace(query, measure=ValueAtRisk(measure.level, measure.sign))


def _solve_both(query: Query, sample: Floats) -> tuple[Solved, Solved]:
    """The VaR and the CVaR. They share a radius, unless a confidence gives each its own."""
    cvar = query.solve(sample)
    var_query = _for_var(query)
    if query.confidence:
        return var_query.solve(sample), cvar
    var = answer(var_query.measure, cvar.ball, query.method)
    return cvar._replace(answer=var), cvar


def _answer(query: Query, cvar: Solved, unit: str, restated: Restated | None) -> str:
    tail = f"{100 * _tail_mean(query).level.above:g}%"
    worst, own = common.beside(cvar.answer.value.item(), cvar.answer.empirical.item())
    if restated is None:
        claim = f"the worst {tail} of losses average at most {in_units(worst, unit)}"
        return common.conclusion(query, claim, in_units(own, unit))
    claim = (
        f"the worst {tail} of the next period's possible losses average at most "
        f"{in_units(worst, unit)}"
    )
    coming, usual = common.beside(restated.coming, restated.usual)
    return (
        f"{common.condition(query)}, {claim}. That is at its forecast volatility of "
        f"{in_units(coming, unit)}, where the whole sample's is {in_units(usual, unit)}."
    )


def _own_radius(query: Query, var: Solved) -> str:
    if not query.confidence:
        return ""
    return f" (which has its own δ = {number(var.ball.deltas.item())})"


def _table(query: Query, var: Solved, cvar: Solved, unit: str) -> Table:
    rows: list[list[Cell]] = []
    for name, solved in (("VaR", var), ("CVaR", cvar)):
        found = solved.answer
        worst = Certified(found.value.item(), name)
        figures = common.figures(query, found.empirical.item(), worst, found.classical.item())
        rows.append([name, *figures])
    level = _tail_mean(query).level
    title = f"Loss at level {level.below:g}"
    if unit:
        title += f" ({unit})"
    caption = (
        f"The loss passes its VaR{_own_radius(query, var)} with chance at most {level.above:g}. "
        f"CVaR is the mean of the worst {100 * level.above:g}% of losses."
    )
    return Table(["", *common.figure_names(query)], rows, caption, title, precise=True)


def _certificates(
    query: Query, var: Solved, cvar: Solved, restated: Restated | None
) -> dict[str, Callable[[], Certificate]]:
    if not query.method.exact:
        return {}
    restatement = None
    if restated is not None:
        restatement = Restatement(restated.history, DECAY, WARM_UP)
    return {
        "CVaR": lambda: certificate(query, cvar, volatility=restatement),
        "VaR": lambda: certificate(_for_var(query), var, volatility=restatement),
    }


def _fields(query: Query, bound: Bound, var: Solved, cvar: Solved) -> dict[str, Any]:
    """They start as a row of a panel does."""
    fields: dict[str, Any] = {"n": bound.n, "mean": bound.mean, "std": bound.std}
    fields["delta"] = bound.delta
    for name, solved in (("var", var), ("cvar", cvar)):
        found = solved.answer
        fields[name] = found.value.item() + 0.0  # which turns −0 into 0
        fields[f"{name}_empirical"] = found.empirical.item() + 0.0
        fields[f"{name}_classical"] = found.classical.item() + 0.0
    if query.confidence:
        fields["var_delta"] = var.ball.deltas.item()
    if query.constraints.free:
        fields["moments"] = "free"
    measure = _tail_mean(query)
    fields["support_min"] = bound.support_min
    fields["level"] = measure.level.below
    fields["gains"] = measure.sign < 0
    return fields | fields_of_set(bound)


def _at_coming_volatility(reading: Reading, query: Query, unit: str) -> Account:
    (series,) = reading.series
    restated = Restated.of(series.values, query.constraints.support_min)
    account = _account(reading, query, restated.values, unit, restated)
    volatilities = {"volatility": restated.coming, "sample_volatility": restated.usual}
    account = replace(
        account,
        warnings=[*account.warnings, *_order_warnings(reading.series), *restated.warnings],
        details=[*account.details, Text(RESTATED)],
        fields={**account.fields, **volatilities},
    )
    record = replay(_for_var(query), restated)
    if record is None:
        none = Text("No earlier period has a bound of its own, so the history is not replayed.")
        return replace(account, details=[*account.details, none])
    return _with_replay(account, record, series, unit)


def _with_replay(account: Account, record: Replay, series: Series, unit: str) -> Account:
    """The replay's picture leads, and that against the radius follows on a page."""

    def draw() -> "Figure":
        from drmp.plots.coverage import plot_replay

        return plot_replay(record, series.dates, title=series.name, unit=unit)

    drawings = dict(account.drawings)
    drawings["radius"] = drawings.pop("plot")
    plot = Drawing("Each period's loss, under the VaR bound that was known before it", draw)
    breaches = int(record.breaches.sum())
    counts = {"replayed_periods": len(record.periods), "replay_breaches": breaches}
    return replace(
        account,
        warnings=[*account.warnings, *_replay_warnings(record)],
        details=[*account.details, _replay_table(record)],
        drawings={"plot": plot, **drawings},
        fields={**account.fields, **counts},
    )


def _replay_warnings(record: Replay) -> list[str]:
    if record.chance_of_so_many() >= _SURPRISING:
        return []
    return [
        f"on this history the VaR bound was passed in {percent(record.breaches.mean())} of "
        f"periods, where the level allows {100 * record.tail:g}%; that is more than chance "
        "explains, so the bound may be too low"
    ]


def _replay_table(record: Replay) -> Table:
    def row(name: str, limits: Floats) -> list[Cell]:
        breaches: Mask = record.losses > limits
        in_wildest = percent(breaches[record.wildest_tenth].mean())
        mean_limit = float(np.mean(limits))
        return [name, int(breaches.sum()), percent(breaches.mean()), in_wildest, mean_limit]

    periods = len(record.periods)
    span = periods + record.left_out
    rules = {"this bound": record.bounds, "the plain sample quantile": record.sample_quantiles}
    caption = (
        f"The level allows breaches in {100 * record.tail:g}% of periods, which is "
        f"{number(record.tail * periods, 3)} of these. Each VaR uses earlier periods only. "
        "The wildest tenth are the periods with the highest forecast volatility."
    )
    if record.left_out:
        caption += (
            f" That leaves out {counted(record.left_out, 'period')} in which the given mean was "
            "too far from the sample's for this radius."
        )
    if record.refit_every > 1:
        caption += (
            f" Both rules are fitted anew every {record.refit_every:,} periods, and the bound "
            "follows the volatility in between."
        )
    return Table(
        ["VaR by", "breaches", "of all periods", "of the wildest tenth", "mean VaR"],
        [row(name, limits) for name, limits in rules.items()],
        caption,
        title=f"How the VaR would have done in the last {counted(span, 'period')}",
    )
