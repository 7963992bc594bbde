"""From an entry of the checked config to what each job needs, with the defaults filled in.

Each function returns plain data in a fixed order and nothing that its job does not use, because
Snakemake reruns a job whenever the text of its parameters changes.
"""

from typing import Any

from drmp.model.problems import PROBLEMS, find_problem
from drmp.paper.datasets import STUDIES
from drmp.pipeline.agreement import TOLERANCES
from drmp.pipeline.config import READER_KEYS, Entry, holds_returns
from drmp.radius import R1_CAVEAT, Radius

METHODS = ("exact", *TOLERANCES)

_RADIUS = {"bootstrap": 0.95}
_RISK_LEVEL = 0.95
_CHUNK_SIZE = 2000


def source(entry: Entry) -> str:
    """Where a data set comes from: "basket", "file" or "bundled"."""
    return "basket" if "tickers" in entry else "file" if "file" in entry else "bundled"


def reader(entry: Entry) -> dict[str, Any]:
    return {key: entry[key] for key in READER_KEYS if key in entry}


def download(entry: Entry) -> dict[str, Any]:
    return {key: entry.get(key) for key in ("tickers", "start", "end")}


def basket(entry: Entry) -> dict[str, Any]:
    return {**download(entry), "rebalance": entry.get("rebalance", "monthly") == "monthly"}


def chunk_size(entry: Entry) -> int:
    return int(entry.get("chunk_size", _CHUNK_SIZE))


def unit(entry: Entry) -> str:
    return "%" if holds_returns(entry) else ""


def thresholds(entry: Entry, name: str = "") -> dict[str, float | str]:
    """Each problem's tag and its τ. One of the paper's data sets defaults to the paper's τ."""
    tags = [find_problem(problem).tag for problem in entry.get("problems", PROBLEMS)]
    defaults = STUDIES[name].taus if name in STUDIES else dict.fromkeys(PROBLEMS, "mean")
    return {tag: entry.get("tau", defaults[tag]) for tag in PROBLEMS if tag in tags}


def methods(entry: Entry, name: str, with_paper: bool) -> list[str]:
    """The solvers to run. The exact one always does, since the others are judged against it."""
    chosen = METHODS if with_paper and name in STUDIES else entry.get("solvers", ())
    return [method for method in METHODS if method == "exact" or method in chosen]


def curves(entry: Entry, name: str, with_paper: bool) -> dict[str, Any]:
    return {
        "taus": thresholds(entry, name),
        "deltas": entry.get("deltas"),
        "quoted": list(STUDIES[name].deltas) if with_paper and name in STUDIES else [],
        "support_min": entry.get("support_min"),
    }


def tables(entry: Entry) -> list[str]:
    """The tables that have a row for each series."""
    return ["summary", *(kind for kind in ("order", "risk") if kind in entry)]


def table(entry: Entry, kind: str, name: str = "") -> dict[str, Any]:
    """The arguments of the summary, order or risk table."""
    if kind == "summary":
        question: dict[str, Any] = {"taus": thresholds(entry, name)}
    elif kind == "risk":
        question = {"level": _RISK_LEVEL, "gains": True, **entry["risk"]}
    else:
        question = dict(entry["order"])
    question |= {"radius": _radius(entry), "support_min": entry.get("support_min")}
    return dict(sorted(question.items()))


def backtest(entry: Entry) -> dict[str, Any]:
    return dict(sorted({**entry["backtest"], "support_min": entry.get("support_min")}.items()))


def in_words(entry: Entry) -> list[str]:
    """What an entry asks, with its defaults, for a reader of the report."""
    radius = Radius(**_radius(entry))
    lines = [f"The radius δ: {radius}."]
    if radius.kind == "beta":
        lines.append(f"Caution: {R1_CAVEAT}.")
    if "support_min" in entry:
        lines.append(f"No outcome is below {entry['support_min']:g}.")
    for kind in ("order", "backtest"):
        if goal := entry.get(kind):
            terms = (f"{key.replace('_', ' ')} {value}" for key, value in goal.items())
            lines.append(f"{kind.capitalize()}: {', '.join(terms)}.")
    if "risk" in entry:
        risk = table(entry, "risk")
        loss = "minus a value" if risk["gains"] else "the value itself"
        lines.append(f"Risk: at level {risk['level']:g}. Positive is bad, and a loss is {loss}.")
    return lines


def _radius(entry: Entry) -> dict[str, Any]:
    given = dict(entry.get("radius", _RADIUS))
    seed = given.pop("seed", 0)
    ((kind, value),) = given.items()
    return {"kind": kind, "value": value, "seed": seed}
