"""A stock plan's files."""

import numpy as np

from drmp.errors import InputError
from drmp.inventory.planner import Planner
from drmp.pipeline.files import write_table
from drmp.pipeline.logs import with_keys
from drmp.pipeline.readings import write_notes
from drmp.plots.plan import plan_figure
from drmp.plots.style import save
from drmp.report.plan import verdict


def write_plan(
    planner: Planner, *, levels: str, comparison: str, notes: str, png: str, pdf: str
) -> None:
    table = planner.table()
    if np.isnan(table["quantity"]).all():
        raise InputError(f"no item can be planned; {table['series'][0]}: ", table["note"][0])
    largest, replay = table["series"][np.nanargmax(table["quantity"])], planner.compare()
    write_table(levels, table | {"note": list(map(with_keys, table["note"]))})
    write_table(comparison, replay)
    write_notes(notes, planner.items.warnings, [*planner.notes(), verdict(replay)])
    save(plan_figure(planner.explain(largest)), png, pdf)
