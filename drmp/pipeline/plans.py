"""A stock plan's files."""

from drmp.errors import Option
from drmp.pipeline.files import write_table
from drmp.pipeline.readings import write_notes
from drmp.plots.style import save
from drmp.report.account import Account


def write_plan(
    account: Account, *, levels: str, comparison: str, notes: str, png: str, pdf: str
) -> None:
    account = account.spelled(Option.as_key)
    assert account.results is not None
    write_table(levels, account.results)
    write_table(comparison, account.exports["comparison"]())
    write_notes(notes, account.warnings, [account.answer, *account.notes])
    save(account.drawings["plot"].draw(), png, pdf)
