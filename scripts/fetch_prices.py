"""Download a basket's daily prices."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from drmp.data.writing import write_text
from drmp.data.yahoo import fetch_prices
from drmp.pipeline.jobs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    download = snakemake.params.download
    start = date.fromisoformat(download["start"])
    end = date.fromisoformat(download["end"])
    prices = fetch_prices(download["tickers"], start, end)
    write_text(
        Path(snakemake.output.prices), prices.to_csv(index_label="date", lineterminator="\n")
    )
