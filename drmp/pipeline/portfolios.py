"""A portfolio's files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from drmp.data.basket import read_members
from drmp.data.frames import to_frame
from drmp.data.portfolio_inputs import Returns, read_returns, study_of
from drmp.data.reading import ReadOptions
from drmp.pipeline.logs import with_keys
from drmp.pipeline.readings import write_notes
from drmp.report.portfolio import write_portfolio


def write_study(
    folder: Path,
    table: str,
    options: ReadOptions,
    members: Mapping[str, Any],
    *,
    gains: bool = False,
    backtest: bool = True,
    window: int | None = None,
    rebalance: int | None = None,
    **terms: Any,
) -> None:
    """With `members`, the table holds a basket's prices, and the holdings default to its own."""
    if members:
        reading = read_members(table, options, **members)
        returns = Returns(to_frame(reading), [*reading.notes], [*reading.warnings], percent=True)
        if "holdings" not in terms:
            terms["holdings"] = dict.fromkeys(members["tickers"], 1 / len(members["tickers"]))
            returns.notes.append("“Your” holdings are the basket's: equal parts of each member.")
    else:
        returns = read_returns(table, options, gains=gains)
    study = study_of(returns, **terms)
    summary = study.summary(study.schedule(window, rebalance) if backtest else None)
    notes = list(map(with_keys, returns.notes))
    notes += ["The table is too short for a backtest."] * (backtest and not summary["backtest"])
    warnings = list(map(with_keys, [*returns.warnings, *study.warnings]))
    write_notes(str(folder / "reading.txt"), warnings, notes)
    summary |= {"percent": returns.percent, "notes": notes, "warnings": warnings}
    write_portfolio(study, summary, folder)
