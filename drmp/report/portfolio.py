"""A portfolio in words and tables: for the terminal, a page of its own, and a run's report."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from drmp.data.writing import csv_text, write_text
from drmp.portfolio.backtest import ROBUST
from drmp.portfolio.study import YOURS, Study
from drmp.report.page import Block, Grid, Picture, Section, Text, render

Summary = Mapping[str, Any]  # of `Study.summary`, with `percent`, `notes` and `warnings`


def write_portfolio(study: Study, summary: Summary, folder: Path) -> None:
    from drmp.plots.portfolio import portfolio_figure
    from drmp.plots.style import save

    write_text(folder / "summary.json", json.dumps(summary, indent=1) + "\n")
    write_text(folder / "holdings.csv", csv_text(dict(study.assets())))
    write_text(folder / "scenarios.csv", csv_text(study.scenarios()))
    save(portfolio_figure(study, scenario=False), folder / "radius.png")
    save(portfolio_figure(study, radius=False), folder / "worst_case.png")


def portfolio_section(folder: Path, anchor: str, title: str) -> Section:
    """Of what `write_portfolio` wrote."""
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    blocks: list[Block] = [
        *(Text(f"Warning: {warning}", "notice") for warning in summary["warnings"]),
        Text(" ".join(summary["notes"]), "small"),
        *answer(summary, most=500),
        Picture(folder / "radius.png", "The robust holdings and their bound against the radius"),
        Picture(folder / "worst_case.png", "The worst scenario beside the sample"),
        *backtest(summary),
    ]
    return Section(anchor, title, blocks)


def portfolio_page(study: Study, summary: Summary, subtitle: str) -> str:
    with TemporaryDirectory() as folder:
        write_portfolio(study, summary, Path(folder))
        section = portfolio_section(Path(folder), "holdings", "Holdings and their worst case")
        return render("Portfolio", subtitle, [section])


def answer(summary: Summary, most: int) -> list[Text | Grid]:
    """The bound, and at most `most` of the holdings."""
    robust, tail = summary["robust"], f"{100 * (1 - summary['level']):g}%"
    whose = "Your holdings" if robust else "The holdings with the least worst-case CVaR"
    unit = "percent" if summary["percent"] else "the table's units"
    pinned = summary["moments"] == "pinned"
    limit = "gain at least" if summary["value"] < 0 else "lose at most"
    lead = (
        f"{whose} {limit} {_figure(abs(summary['value']))} on average in the worst {tail} of "
        f"periods, over all joint distributions within δ = {_figure(summary['delta'])} (relative "
        f"radius {summary['relative']:.3g}) of the sample (n = {summary['n']:,})"
        f"{' that share its mean and covariance' * pinned}. Figures are in {unit} a period."
    )
    if pinned and summary["classical"] - summary["value"] < 1e-6 * summary["std"]:
        lead += " At this radius only the mean and covariance matter, and not the sample's tails."
    rows = {"CVaR, yours": summary, "CVaR, robust": robust} if robust else {"CVaR": summary}
    if short := summary["shortfall"]:
        rows[f"expected shortfall below {short['tau']:g}{', yours' * bool(robust)}"] = short
    keys = ("empirical", "value", "classical")
    risks = Grid(
        ["", "sample", "worst case", f"classical {'limit' if pinned else 'bound'}"],
        [[name, *(_figure(row[key]) for key in keys)] for name, row in rows.items()],
        f"The mean return is {_figure(summary['mean'])} and its deviation "
        f"{_figure(summary['std'])}. The worst scenario comes within {summary['gap']:.1g} of the "
        "bound.",
    )
    return [Text(lead), risks, _assets(summary, tail, most)]


def _assets(summary: Summary, tail: str, most: int) -> Grid:
    shares = {"holding": "holding"}
    if summary["robust"]:
        shares = {"holding": "yours", "robust_holding": "robust"}
    figures = {
        "contribution": "contribution",
        "sample_tail_return": "sample tail",
        "worst_tail_return": "worst tail",
    }
    assets = sorted(summary["assets"], key=lambda row: [-abs(row[key]) for key in shares])
    if len(assets) > most:
        most = min(most, sum(any(row[key] for key in shares) for row in assets))
    rows = [
        [row["asset"], *(f"{row[k]:.1%}" for k in shares), *(_figure(row[k]) for k in figures)]
        for row in assets[:most]
    ]
    caption = (
        "Contributions sum to the worst-case CVaR. The last two columns are each asset's mean "
        f"return in the portfolio's worst {tail}."
    )
    if shorts := sum(min(row["holding"], 0) for row in assets):
        caption += f" The short positions total {-shorts:.1%}."
    if rest := assets[most:]:
        caption += f" {len(rest)} more assets hold {sum(row['holding'] for row in rest):.1%}."
    return Grid(["asset", *shares.values(), *figures.values()], rows, caption)


def backtest(summary: Summary) -> list[Text | Grid]:
    if not (test := summary["backtest"]):
        return []
    first, rows = test["rules"][0], test["rules"]
    every = "period" if test["rebalance"] == 1 else f"{test['rebalance']} periods"
    lead = (
        f"Backtest: holdings chosen every {every} from the {test['window']} before, and scored on "
        f"the {test['periods']:,} later periods."
    )
    keys = ("cvar", "worst_loss", "mean", "std")
    grid = Grid(
        ["rule", "later CVaR", "worst loss", "mean return", "deviation", "turnover"],
        [[row["rule"], *(_figure(row[k]) for k in keys), f"{row['turnover']:.1%}"] for row in rows],
        "Turnover is the share of the holdings that a new choice moves. Trading is taken as free.",
    )
    held = "within" if first["cvar"] <= test["mean_bound"] + 1e-6 * abs(first["cvar"]) else "beyond"
    whose = "your" if first["rule"] == YOURS else "the robust"
    verdict = (
        f"{_ranking(rows)} The bound on {whose} holdings averaged {_figure(test['mean_bound'])}, "
        f"and their later CVaR was {held} it."
    )
    if (count := test["periods"] * (1 - summary["level"])) < 10:
        verdict += f" The tail holds {count:.2g} of these periods, so differences may be chance."
    if test["eased"]:
        verdict += (
            f" In {test['eased']} of {test['choices']} windows the least mean return was out of "
            "reach, and the highest possible stood in."
        )
    return [Text(lead), grid, Text(verdict)]


def _ranking(rows: Sequence[Mapping[str, Any]]) -> str:
    risks = {row["rule"]: row["cvar"] for row in rows if row["rule"] != YOURS}
    ours = risks.pop(ROBUST)
    rival = min(risks, key=risks.__getitem__)
    if abs(ours - risks[rival]) <= 0.02 * abs(risks[rival]):
        return f"The robust holdings were level with the best usual rule ({rival}), to 2%."
    word = "less" if ours < risks[rival] else "more"
    return f"The robust holdings had {word} CVaR than the best usual rule ({rival})."


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"
