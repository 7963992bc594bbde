"""A portfolio's files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from drmp.data.basket import read_members
from drmp.data.reading import ReadOptions
from drmp.data.writing import csv_text, write_text
from drmp.errors import Option
from drmp.pipeline.readings import write_notes
from drmp.plots.style import save
from drmp.report.blocks import Picture, Section, Text
from drmp.studies.portfolio import PortfolioOptions, study
from drmp.studies.portfolio_returns import Returns, read_returns


def write_study(
    folder: Path,
    table: str,
    options: ReadOptions,
    members: Mapping[str, Any],
    *,
    gains: bool = False,
    **terms: Any,
) -> None:
    """With `members`, the table holds a basket's prices, and the holdings default to its own."""
    if members:
        returns = Returns.of(read_members(table, options, **members), percent=True)
        if "holdings" not in terms:
            terms["holdings"] = dict.fromkeys(members["tickers"], 1 / len(members["tickers"]))
            note = "“Your” holdings are the basket's: equal parts of each member."
            returns = returns.noting(note)
    else:
        returns = read_returns(table, options, gains=gains)
    account = study(returns, PortfolioOptions(**terms)).spelled(Option.as_key)
    write_notes(str(folder / "reading.txt"), list(account.warnings), list(account.notes))
    write_text(folder / "summary.json", account.as_json())
    write_text(folder / "holdings.csv", account.as_csv())
    write_text(folder / "scenarios.csv", csv_text(account.exports["worst_case"]()))
    for name in "worst_case", "radius":
        save(account.drawings[name].draw(), folder / f"{name}.png")


def portfolio_section(folder: Path, anchor: str, title: str) -> Section:  # TEMPORARY
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    picture = Picture(folder / "worst_case.png", "The worst scenario beside the sample")
    return Section(anchor, title, [Text(summary["answer"], "answer"), picture])
