"""A backtest's files."""

from drmp.data.writing import write_text
from drmp.inventory.backtest import Backtest
from drmp.pipeline.files import write_table
from drmp.plots.decisions import plot_backtest
from drmp.plots.style import save


def write_backtest(result: Backtest, *, txt: str, csv: str, png: str, pdf: str) -> None:
    write_text(txt, result.summary() + "\n")
    write_table(csv, result.table())
    save(plot_backtest(result), png, pdf)
