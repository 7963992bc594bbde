"""The paper's part of the report: its findings first, then each figure and table."""

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from drmp.paper import bundled, printed
from drmp.paper.datasets import STUDIES
from drmp.paper.findings import WEIGHTS, Claim, Finding, by_weight, findings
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

HEADING = (
    "Tight Bounds for a Class of Data-Driven Distributionally Robust Risk Measures",
    "A reproduction of Singh and Zhang, arXiv 2010.05398, claim by claim.",
)
_TABLES = ("claims", "bounds", "mesh", "placements", "confidence")


def build(claims: Sequence[Claim], root: Path, entries: Mapping[str, Any]) -> list[Section]:
    """`entries` are the config's data sets, which may stand in for the paper's."""
    replaced = {
        name: describe_source(entry)
        for name, entry in entries.items()
        if name in STUDIES and ("file" in entry or "tickers" in entry)
    }

    def exhibits(*names: str) -> list[Block]:
        return [_exhibit(name, claims, root) for name in names]

    worst_cases = Text(
        "The paper leaves these distributions to future work. Each has the sample's mean and "
        "variance and lies within δ of it."
    )
    theory = Text(
        "Each theorem, proposition and lemma has a numerical check. Passing it is evidence that "
        "the result is stated correctly, and not a proof of it."
    )
    return [
        _summary(claims, replaced),
        _findings(claims, root),
        _confidence(root / "confidence.csv"),
        Section("figures", "Figures", exhibits(*bundled.FIGURES)),
        Section("tables", "Tables", exhibits(*bundled.TABLES)),
        Section("worst-cases", "Worst cases", [worst_cases, *exhibits(*bundled.WORST_CASES)]),
        Section("methods", "Units, mesh and holdings", exhibits(*bundled.ADDITIONS)),
        Section("theory", "Numbered results", [theory, *_claims_under("theory", claims)]),
        _checking(claims),
    ]


def _summary(claims: Sequence[Claim], replaced: Mapping[str, str]) -> Section:
    counts = Counter(claim["verdict"] for claim in claims)
    notices = [
        Text(f"This run took {name} from {source}, not from the bundled data.", "notice")
        for name, source in replaced.items()
    ]
    listed = [Link(one.title, f"#why-{one.key}", _in_brief(one)) for one in findings(claims)]
    return Section(
        "verdicts",
        "Verdicts",
        [
            *notices,
            Text(f"{by_weight(claims)}."),
            Links(listed, numbered=True),
            Text(f"{_what_holds(claims)} In the counts, each point of a curve is a claim."),
            Counts([(len(claims), "claims"), *((counts[word], word) for word in VERDICTS)]),
        ],
    )


def _in_brief(finding: Finding) -> str:
    claim, *others = finding.claims
    quoted = claim["kind"] == "number" and not others
    figures = f": the paper has {claim['paper']}, and we find {_ours(claim)}" if quoted else ""
    return f"{figures}. This {WEIGHTS[finding.weight][0]}."


def _what_holds(claims: Sequence[Claim]) -> str:
    """The places in the paper where no result differs."""
    theory = {row.id for row in printed.select(topic="theory")}
    places: dict[str, bool] = {}
    for claim in claims:
        if claim["kind"] != "slip":
            place = "the numbered results" if claim["id"] in theory else claim["location"]
            places[place] = places.get(place, True) and claim["verdict"] != DIFFERS
    sound = sorted(place for place, holds in places.items() if holds)
    return f"Slips aside, nothing differs in {', '.join(sound)}."


def _findings(claims: Sequence[Claim], root: Path) -> Section:
    blocks: list[Block] = []
    for number, finding in enumerate(findings(claims), start=1):
        parts: list[Block] = [Text(f"This {WEIGHTS[finding.weight][0]}. {finding.text}")]
        if finding.picture:
            title, caption = bundled.caption(finding.picture)
            picture = Picture(root / "figures" / f"{finding.picture}.png", title)
            parts += [picture, Text(f"{title}. {caption}", "small")]
        parts.append(_grid(finding.claims))
        blocks.append(Section(f"why-{finding.key}", f"{number}. {finding.title}", parts))
    misprints = [[row.location, row.paper, row.claim] for row in printed.select(kind="misprint")]
    close = [claim for claim in claims if claim["verdict"] == CLOSE]
    blocks += [
        Folded(f"{len(close)} claims that are close", [_grid(close, with_reasons=True)]),
        Folded(
            f"{len(misprints)} misprints, which have nothing to compute and get no verdict",
            [Grid(["Where", "Printed", "Correction"], misprints)],
        ),
    ]
    return Section("differences", "Findings", blocks)


def _confidence(path: Path) -> Section:
    rows: list[list[Cell]] = [
        [
            Detailed(f"{STUDIES[row['dataset']].title}: {row['quantity']}", row["warnings"]),
            *(f"{float(row[name]):.4g}" for name in ("empirical", "paper")),
            *(
                Detailed(
                    f"{float(row[f'{rule}value']):.4g}", f"δ = {float(row[f'{rule}delta']):.4g}"
                )
                for rule in ("r1_", "")
            ),
        ]
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    ]
    text = Text(
        "The paper pins the sample's mean and variance and takes δ from (R1). Our confidence=0.95 "
        "lets them move and picks δ for each question, with the same answer in any units. It is "
        "calibrated under an assumption on the tail, and is no theorem. Both take the values as "
        "independent draws, which years of rising sales are not."
    )
    grid = Grid(["Estimate", "Sample", "Paper", "By (R1)", "Ours at 95%"], rows, cards=True)
    return Section("confidence", "“95%” by (R1), and ours", [text, grid])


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
    return Section(name, title, [body, Text(caption, "small"), links, *_claims_under(name, claims)])


def _claims_under(topic: str, claims: Sequence[Claim]) -> list[Block]:
    ids = {row.id for row in printed.select(topic=topic)}
    own = [claim for claim in claims if claim["id"] in ids]
    counts = Counter(claim["verdict"] for claim in own)
    tally = ", ".join(f"{word}: {counts[word]}" for word in VERDICTS if counts[word])
    folded = Folded(f"Its claims ({tally})", [_grid(own)], counts[REPRODUCED] < len(own))
    return [folded] if own else []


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
            Links([Link(f"{name}.csv", f"{name}.csv") for name in _TABLES]),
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
