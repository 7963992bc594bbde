"""A stock plan's files."""

from drmp.inventory.planner import Planner
from drmp.pipeline.files import write_table
from drmp.pipeline.logs import with_keys
from drmp.pipeline.readings import write_notes
from drmp.plots.plan import plan_figure
from drmp.plots.style import save
from drmp.report.plan import largest_first, verdict


def write_plan(
    planner: Planner, *, levels: str, comparison: str, notes: str, png: str, pdf: str
) -> None:
    table = planner.table()
    largest, replay = largest_first(table)[0], planner.compare()
    write_table(levels, table | {"note": list(map(with_keys, table["note"]))})
    write_table(comparison, replay)
    write_notes(notes, planner.items.warnings, [*planner.notes(), verdict(replay)])
    save(plan_figure(planner.explain(largest)), png, pdf)
