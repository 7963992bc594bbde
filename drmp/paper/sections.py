"""The paper's part of the report: verdicts and differences first, then each figure and table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from drmp.paper import bundled, printed
from drmp.paper.datasets import STUDIES
from drmp.paper.verdicts import CLOSE, DIFFERS, REPRODUCED, RULES, VERDICTS
from drmp.report import files
from drmp.report.page import (
    Block,
    Cell,
    Counts,
    Detailed,
    Folded,
    Grid,
    Link,
    Links,
    Picture,
    Section,
    Text,
    Verbatim,
    Verdict,
)
from drmp.report.run import describe_source

Claim = Mapping[str, str]  # a row of claims.csv

HEADING = (
    "Tight Bounds for a Class of Data-Driven Distributionally Robust Risk Measures",
    "A reproduction of Singh and Zhang, arXiv 2010.05398, claim by claim.",
)


def build(claims: Sequence[Claim], root: Path, entries: Mapping[str, Any]) -> list[Section]:
    """`entries` are the config's data sets, which may stand in for the paper's."""
    replaced = {
        name: describe_source(entry)
        for name, entry in entries.items()
        if name in STUDIES and ("file" in entry or "tickers" in entry)
    }
    groups = _by_reason(claims)

    def exhibits(*names: str) -> list[Block]:
        return [_exhibit(name, claims, root) for name in names]

    worst_cases = Text(
        "The paper leaves these distributions to future work. Each has the sample's mean and "
        "variance and lies within δ of it."
    )
    return [
        _summary(claims, groups, replaced),
        _differences(claims, groups),
        Section("figures", "Figures", exhibits(*bundled.FIGURES)),
        Section("tables", "Tables", exhibits(*bundled.TABLES)),
        Section("worst-cases", "Worst cases", [worst_cases, *exhibits(*bundled.WORST_CASES)]),
        Section("methods", "Units and mesh", exhibits("units", "mesh")),
        _checking(claims),
    ]


def _by_reason(claims: Sequence[Claim]) -> dict[str, list[Claim]]:
    """The claims that differ, under the key of their reason."""
    differing = [claim for claim in claims if claim["verdict"] == DIFFERS]
    groups = {
        key: [claim for claim in differing if claim["reason"] == reason["text"]]
        for key, reason in printed.reasons().items()
    }
    return {key: group for key, group in groups.items() if group}


def _summary(
    claims: Sequence[Claim], groups: Mapping[str, Sequence[Claim]], replaced: Mapping[str, str]
) -> Section:
    counts = Counter(claim["verdict"] for claim in claims)
    notices = [
        Text(f"This run took {name} from {source}, not from the bundled data.", "notice")
        for name, source in replaced.items()
    ]
    causes = [
        Link(printed.reasons()[key]["title"], f"#why-{key}", _in_brief(group))
        for key, group in groups.items()
    ]
    return Section(
        "verdicts",
        "Verdicts",
        [
            *notices,
            Counts([(len(claims), "claims"), *((counts[word], word) for word in VERDICTS)]),
            Text(_what_holds(claims)),
            Text(f"The {counts[DIFFERS]} that differ come down to this:"),
            Links(causes, numbered=True),
        ],
    )


def _in_brief(group: Sequence[Claim]) -> str:
    if len(group) > 1:
        return f" ({len(group)} claims)."
    if group[0]["kind"] != "number":
        return "."
    return f": the paper has {group[0]['paper']}, and we find {_ours(group[0])}."


def _what_holds(claims: Sequence[Claim]) -> str:
    """The places in the paper where no result differs."""
    places: dict[str, bool] = {}
    for claim in claims:
        if claim["kind"] != "slip":
            place = "the lemmas" if claim["location"].startswith("Lemma") else claim["location"]
            places[place] = places.get(place, True) and claim["verdict"] != DIFFERS
    sound = sorted(place for place, holds in places.items() if holds)
    return f"Every result holds, or is close, in {', '.join(sound)}."


def _differences(claims: Sequence[Claim], groups: Mapping[str, Sequence[Claim]]) -> Section:
    blocks: list[Block] = []
    for key, group in groups.items():
        reason = printed.reasons()[key]
        blocks.append(Section(f"why-{key}", reason["title"], [Text(reason["text"]), _grid(group)]))
    misprints = [[row.location, row.paper, row.claim] for row in printed.select(kind="misprint")]
    close = [claim for claim in claims if claim["verdict"] == CLOSE]
    blocks += [
        Folded(f"{len(close)} claims that are close", [_grid(close, with_reasons=True)]),
        Folded(
            f"{len(misprints)} misprints, which have nothing to compute and get no verdict",
            [Grid(["Where", "Printed", "Correction"], misprints)],
        ),
    ]
    return Section("differences", "Differences", blocks)


def _exhibit(name: str, claims: Sequence[Claim], root: Path) -> Section:
    """A figure or a table, with the claims that belong to it."""
    title, caption = bundled.caption(name)
    body: Block
    if name in bundled.TABLES:
        paths = [root / "tables" / f"{name}.{suffix}" for suffix in ("csv", "tex")]
        body = files.read_grid(paths[0], root)
    else:
        paths = [root / "figures" / f"{name}.{suffix}" for suffix in ("png", "pdf")]
        body = Picture(paths[0], title)
    links = Links([files.link(path, root) for path in paths])
    blocks: list[Block] = [body, Text(caption, "small"), links]
    ids = {row.id for row in printed.select(topic=name)}
    if own := [claim for claim in claims if claim["id"] in ids]:
        counts = Counter(claim["verdict"] for claim in own)
        tally = ", ".join(f"{word}: {counts[word]}" for word in VERDICTS if counts[word])
        blocks.append(Folded(f"Its claims ({tally})", [_grid(own)], counts[REPRODUCED] < len(own)))
    return Section(name, title, blocks)


def _checking(claims: Sequence[Claim]) -> Section:
    proofs = sum(len(claim["certificate"].split()) for claim in claims)
    return Section(
        "checking",
        "Rules and proofs",
        [
            Grid(["Rule", "Verdict"], [[RULES[w], Verdict(w)] for w in VERDICTS], cards=True),
            Text(
                f"Each bound in the ledger has a certificate, and this run verified all {proofs}. "
                "One holds the inputs, a worst-case distribution and the dual multipliers, and is "
                "for the partial moment itself, not its root. To check them without our solvers, "
                "the upper bounds in exact rational arithmetic:"
            ),
            Verbatim("drmp verify results/certificates"),
            Links([Link(name, name) for name in ("claims.csv", "bounds.csv", "mesh.csv")]),
        ],
    )


def _grid(claims: Sequence[Claim], *, with_reasons: bool = False) -> Grid:
    rows = [_cells(claim, with_reasons) for claim in claims]
    return Grid(["Claim", "Paper", "Ours", "Difference", "Verdict"], rows, cards=True)


def _cells(claim: Claim, with_reason: bool) -> list[Cell]:
    detail = [f"{claim['location']}.", claim["note"], claim["reason"] if with_reason else ""]
    proofs = [Link("certificate", path) for path in claim["certificate"].split()]
    difference = f"{float(claim['difference']):+g}" if claim["difference"] else ""
    return [
        Detailed(claim["claim"], " ".join(filter(None, detail)), proofs),
        claim["paper"],
        _ours(claim),
        "0" if difference == "+0" else difference.replace("-", "−", difference.startswith("-")),
        Verdict(claim["verdict"]),
    ]


def _ours(claim: Claim) -> str:
    """A number to two digits more than the paper prints."""
    if claim["kind"] != "number":
        return claim["ours"]
    decimals = len(claim["paper"].partition(".")[2]) + 2
    return f"{round(float(claim['ours']), decimals):.7g}"
