"""The paper's Tables 1–7, each as CSV and as LaTeX."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drmp.data.writing import csv_text
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS, Problem
from drmp.paper import bundled, printed
from drmp.paper.datasets import load
from drmp.report import latex


@dataclass(frozen=True)
class Formula:
    text: str
    tex: str


@dataclass(frozen=True)
class Table:
    name: str
    align: str
    rows: Sequence[Sequence[str | Formula]]  # the header first
    remark: str = ""

    def csv(self) -> str:
        rows = [[c.text if isinstance(c, Formula) else c for c in row] for row in self.rows]
        return csv_text({name: cells for name, *cells in zip(*rows, strict=True)})

    def tex(self) -> str:
        rows = [
            [latex.Latex(f"${c.tex}$") if isinstance(c, Formula) else c for c in row]
            for row in self.rows
        ]
        title = bundled.caption(self.name)[0].partition(". ")[2]  # LaTeX numbers it
        return latex.table(
            rows, align=self.align, caption=title + self.remark, label=f"tab:{self.name}"
        )


_CARTESIAN = Formula(
    "λ₁(x − xᵢ)² − λ₂x − λ₃x²", r"\lambda_1 (x - x_i)^2 - \lambda_2 x - \lambda_3 x^2"
)
_SPHERICAL = Formula(
    "r sin θ cos φ (x − xᵢ)² − r cos θ x − r sin θ sin φ x²",
    r"r \sin\theta \cos\phi \, (x - x_i)^2 - r \cos\theta \, x - r \sin\theta \sin\phi \, x^2",
)


def build(sales: Floats, years: Sequence[str]) -> list[Table]:
    levels = [row.at for row in printed.select(location="Table 5", check="quantile")]
    quantiles = np.quantile(sales, [float(level) for level in levels], method="hazen")
    own = not np.array_equal(sales, load("iphone"))
    remark = " (replaced by the data in the config)" * own
    return [
        Table("table_1", "llc", _primal_rows()),
        Table("table_2", "lllc", _dual_rows(_CARTESIAN, "D")),
        Table("table_3", "lllc", _dual_rows(_SPHERICAL, "SD")),
        Table("table_4", "lr", _two_columns("Year", years, sales, 2), remark),
        Table("table_5", "lr", _two_columns("Level", levels, quantiles, 3), remark),
        Table("table_6", "lllr", _constituent_rows()),
        Table("table_7", "l" + 9 * "r", _price_rows()),
    ]


def _payoff(problem: Problem, x: str) -> Formula:
    if problem.order == 0:
        text, tex = ("≥", r"\geq") if problem.sign > 0 else ("≤", r"\leq")
        return Formula(f"1{{{x} {text} τ}}", rf"\mathbf{{1}}_{{\{{{x} {tex} \tau\}}}}")
    text, tex = (f"{x} − τ", rf"{x} - \tau") if problem.sign > 0 else (f"τ − {x}", rf"\tau - {x}")
    squared = problem.order == 2
    return Formula(f"({text})₊" + "²" * squared, f"({tex})_+" + "^2" * squared)


def _primal_rows() -> list[list[str | Formula]]:
    rows: list[list[str | Formula]] = [["Name", "Primal problem", "Tag"]]
    for number, problem in enumerate(PROBLEMS.values(), start=1):
        payoff = _payoff(problem, "X")
        primal = Formula(
            f"sup {{E[{payoff.text}] : M₁(X) = μ, M₂(X) = σ² + μ², Q ∈ U_δ(Qₙ)}}",
            rf"\sup \{{ \mathbb{{E}}[{payoff.tex}] : M_1(X) = \mu,\ M_2(X) = \sigma^2 + \mu^2,"
            r"\ Q \in \mathcal{U}_\delta(Q_n) \}",
        )
        rows.append([problem.tag, primal, f"(P{number})"])
    return rows


def _dual_rows(penalty: Formula, prefix: str) -> list[list[str | Formula]]:
    rows: list[list[str | Formula]] = [
        ["Name", Formula("ψ", r"\psi_\tau"), Formula("Ψᵢ", r"\Psi_i"), "Tag"]
    ]
    for number, problem in enumerate(PROBLEMS.values(), start=1):
        payoff = _payoff(problem, "x")
        inner = Formula(
            f"supₓ [{payoff.text} − {penalty.text}]", rf"\sup_x \, [{payoff.tex} - {penalty.tex}]"
        )
        rows.append([problem.tag, payoff, inner, f"({prefix}{number})"])
    return rows


def _two_columns(name: str, labels: Sequence[str], sales: Floats, digits: int) -> list[list[str]]:
    body = ([label, f"{value:.{digits}f}"] for label, value in zip(labels, sales, strict=True))
    return [[name, "Sales (millions)"], *body]


def _constituent_rows() -> list[list[str]]:
    body = (list(row.values()) for row in bundled.read_rows("constituents"))
    return [["Ticker", "Name", "Industry", "Market cap ($bn)"], *body]


def _price_rows() -> list[list[str]]:
    months = bundled.read_rows("prices_2020")
    header = ["Ticker", *(month["date"][5:].replace("-", "/") for month in months)]
    tickers = list(months[0])[1:]
    return [header, *([t, *(f"{float(month[t]):.2f}" for month in months)] for t in tickers)]
