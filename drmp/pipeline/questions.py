"""From an entry's keys to a study's queries, and from the study's account to a job's outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from drmp.model.arrays import Columns
from drmp.model.formula import parse_payoff
from drmp.model.measures import (
    ConditionalValueAtRisk,
    ExpectedPayoff,
    Level,
    Measure,
    PartialMoment,
    ordering_goal,
)
from drmp.model.problems import PROBLEMS
from drmp.pipeline.jobs import as_key, with_keys
from drmp.radius import Radius
from drmp.report.account import Account
from drmp.report.files import Checked, check_certificates, file_account
from drmp.risk.query import Query

_RESULTS = Path("results")


def queries(
    *,
    radius: Mapping[str, Any],
    taus: Mapping[str, float | str] | None = None,
    payoff: str | None = None,
    order: Mapping[str, float] | None = None,
    risk: Mapping[str, Any] | None = None,
    **constraints: Any,
) -> list[Query]:
    """What is asked of each series: the problems in `taus`, a `payoff`, an `order`, or a `risk`."""
    measures: list[Measure] = []
    for tag, tau in (taus or {}).items():
        measures.append(PartialMoment(PROBLEMS[tag], tau))
    if payoff is not None:
        measures.append(ExpectedPayoff(parse_payoff(payoff)))
    if order is not None:
        measures.append(ordering_goal(**order))
    if risk is not None:
        sign = -1 if risk["gains"] else 1
        measures.append(ConditionalValueAtRisk(Level.of(risk["level"]), sign))
    return [Query.of(measure, Radius(**radius), **constraints) for measure in measures]


def result_columns(table: Columns, asked: Sequence[Query]) -> Columns:
    """A panel's table as summary.csv, order.csv or risk.csv has it."""
    columns = {"series": table["series"]}
    measures = [query.measure for query in asked]
    tags = [one.problem.tag for one in measures if isinstance(one, PartialMoment)]
    if tags:
        columns["problem"] = tags * (len(table["series"]) // len(tags))
    return {**columns, **table, "note": [with_keys(note) for note in table["note"]]}


def without_answer(title: str, refusal: Exception) -> Account:
    """The account of a question that the data cannot answer, which stops no other question."""
    reason = with_keys(refusal)
    return Account(title, "These data give no answer.", warnings=[f"{title}: {reason}"])


def write_answer(account: Account, outputs: Any, *, certified: bool | Checked = True) -> None:
    """Write an account to the job's `outputs`, and check its certificates.

    `outputs.folder` gets every file but those with outputs of their own: `plot_png` is where
    plot.png goes. `certified` may hold certificates that other jobs have checked.
    """
    if not isinstance(certified, Checked):
        certified = check_certificates(account.certificates if certified else {})
    account = replace(account, warnings=[*account.warnings, *certified.warnings()])
    elsewhere = {}
    for name, path in outputs.items():
        stem, _, suffix = name.rpartition("_")
        if stem:
            elsewhere[f"{stem}.{suffix}"] = Path(path)
    folder = Path(outputs.folder)
    file_account(account.spelled(as_key), certified.proofs, folder, elsewhere, _RESULTS)
