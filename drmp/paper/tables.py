"""The paper's Tables 1–7, each as CSV and as LaTeX."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drmp.data.writing import csv_text
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS, Problem
from drmp.paper import exhibits, printed
from drmp.paper.datasets import bundled_rows, load, prices_2020

_LATEX_SPECIAL = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    # After a line break, LaTeX would take these for its optional arguments.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


@dataclass(frozen=True)
class Typeset:
    """A formula, in plain characters and in LaTeX. Every other cell is text."""

    text: str
    tex: str


PaperRow = Sequence[str | Typeset]


@dataclass(frozen=True)
class PaperTable:
    name: str
    align: str  # of the columns, as LaTeX writes it
    rows: Sequence[PaperRow]  # the header first
    remark: str = ""  # follows the title

    def csv(self) -> str:
        columns = {}
        for column in zip(*self.rows, strict=True):
            name, *cells = (cell.text if isinstance(cell, Typeset) else cell for cell in column)
            columns[name] = cells
        return csv_text(columns)

    def tex(self) -> str:
        _, _, title = exhibits.caption(self.name).title.partition(". ")  # LaTeX numbers it
        header, *body = (" & ".join(map(_in_latex, row)) + r" \\" for row in self.rows)
        lines = [
            r"% Needs \usepackage{amsmath,amssymb,booktabs}",
            r"\begin{table}[htbp]",
            r"\centering\small\setlength{\belowcaptionskip}{4pt}",
            rf"\caption{{{_in_latex(title + self.remark)}}}",
            rf"\label{{tab:{self.name}}}",
            r"\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.25}",
            rf"\begin{{tabular}}{{{self.align}}}",
            r"\toprule",
            header,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


_CARTESIAN = Typeset(
    "λ₁(x − xᵢ)² − λ₂x − λ₃x²", r"\lambda_1 (x - x_i)^2 - \lambda_2 x - \lambda_3 x^2"
)
_SPHERICAL = Typeset(
    "r sin θ cos φ (x − xᵢ)² − r cos θ x − r sin θ sin φ x²",
    r"r \sin\theta \cos\phi \, (x - x_i)^2 - r \cos\theta \, x - r \sin\theta \sin\phi \, x^2",
)


def build(sales: Floats, years: Sequence[str]) -> list[PaperTable]:
    levels = [row.at for row in printed.select(location="Table 5", check="quantile")]
    quantiles = np.quantile(sales, [float(level) for level in levels], method="hazen")
    remark = ""
    if not np.array_equal(sales, load("iphone")):
        remark = " (replaced by the data in the config)"
    return [
        PaperTable("table_1", "llc", _primal_rows()),
        PaperTable("table_2", "lllc", _dual_rows(_CARTESIAN, "D")),
        PaperTable("table_3", "lllc", _dual_rows(_SPHERICAL, "SD")),
        PaperTable("table_4", "lr", _sales_rows("Year", years, sales, 2), remark),
        PaperTable("table_5", "lr", _sales_rows("Level", levels, quantiles, 3), remark),
        PaperTable("table_6", "lllr", _constituent_rows()),
        PaperTable("table_7", "lrrrrrrrrr", _price_rows()),
    ]


def _in_latex(cell: str | Typeset) -> str:
    if isinstance(cell, Typeset):
        return f"${cell.tex}$"
    return "".join(_LATEX_SPECIAL.get(letter, letter) for letter in " ".join(cell.split()))


def _payoff(problem: Problem, x: str) -> Typeset:
    if problem.sign > 0:
        tail = Typeset(f"{x} ≥ τ", rf"{x} \geq \tau")
        excess = Typeset(f"{x} − τ", rf"{x} - \tau")
    else:
        tail = Typeset(f"{x} ≤ τ", rf"{x} \leq \tau")
        excess = Typeset(f"τ − {x}", rf"\tau - {x}")
    if problem.order == 0:
        return Typeset(f"1{{{tail.text}}}", rf"\mathbf{{1}}_{{\{{{tail.tex}\}}}}")
    if problem.order == 1:
        return Typeset(f"({excess.text})₊", f"({excess.tex})_+")
    return Typeset(f"({excess.text})₊²", f"({excess.tex})_+^2")


def _primal_rows() -> list[PaperRow]:
    rows: list[PaperRow] = [["Name", "Primal problem", "Tag"]]
    for number, problem in enumerate(PROBLEMS.values(), start=1):
        payoff = _payoff(problem, "X")
        primal = Typeset(
            f"sup {{E[{payoff.text}] : M₁(X) = μ, M₂(X) = σ² + μ², Q ∈ U_δ(Qₙ)}}",
            rf"\sup \{{ \mathbb{{E}}[{payoff.tex}] : M_1(X) = \mu,\ M_2(X) = \sigma^2 + \mu^2,"
            r"\ Q \in \mathcal{U}_\delta(Q_n) \}",
        )
        rows.append([problem.tag, primal, f"(P{number})"])
    return rows


def _dual_rows(penalty: Typeset, prefix: str) -> list[PaperRow]:
    rows: list[PaperRow] = [["Name", Typeset("ψ", r"\psi_\tau"), Typeset("Ψᵢ", r"\Psi_i"), "Tag"]]
    for number, problem in enumerate(PROBLEMS.values(), start=1):
        payoff = _payoff(problem, "x")
        inner = Typeset(
            f"supₓ [{payoff.text} − {penalty.text}]", rf"\sup_x \, [{payoff.tex} - {penalty.tex}]"
        )
        rows.append([problem.tag, payoff, inner, f"({prefix}{number})"])
    return rows


def _sales_rows(name: str, labels: Sequence[str], sales: Floats, decimals: int) -> list[PaperRow]:
    rows: list[PaperRow] = [[name, "Sales (millions)"]]
    for label, value in zip(labels, sales, strict=True):
        rows.append([label, f"{value:.{decimals}f}"])
    return rows


def _constituent_rows() -> list[PaperRow]:
    _, *body = bundled_rows("constituents")
    return [["Ticker", "Name", "Industry", "Market cap ($bn)"], *body]


def _price_rows() -> list[PaperRow]:
    prices = prices_2020()
    rows: list[PaperRow] = [["Ticker", *(f"{date:%m/%d}" for date in prices.dates.tolist())]]
    for ticker, closes in zip(prices.tickers, prices.values.T, strict=True):
        rows.append([ticker, *(f"{close:.2f}" for close in closes)])
    return rows
