"""The paper's part of the report: what holds, the findings, then each figure and table."""

import csv
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drmp.data.writing import parse_record, read_records
from drmp.paper import exhibits, printed
from drmp.paper.datasets import CASE_STUDIES
from drmp.paper.findings import Estimate, Finding, PaperClaim, by_weight, findings
from drmp.paper.printed import CLOSE, DIFFERS, REPRODUCED, RULES, VERDICTS
from drmp.report.blocks import (
    Block,
    Cell,
    Counts,
    Detailed,
    Folded,
    Link,
    Links,
    Picture,
    Section,
    Table,
    Text,
    Verbatim,
    Verdict,
)
from drmp.report.run import describe_source
from drmp.text import DIGITS, number

HEADING = (
    "Tight Bounds for a Class of Data-Driven Distributionally Robust Risk Measures",
    "A reproduction of Singh and Zhang (2020), claim by claim.",
)
PAPER = Link("The paper: arXiv 2010.05398", "https://arxiv.org/abs/2010.05398")
_FILES = ("claims.csv", "bounds.csv", "mesh.csv", "placements.csv", "confidence.csv")


def build(
    rows: Iterable[Mapping[str, str]], root: Path, entries: Mapping[str, Any]
) -> list[Section]:
    """`rows` are those of claims.csv, and `root` is its folder.

    `entries` are the config's data sets, which may stand in for the paper's.
    """
    audit = _AuditPage([parse_record(PaperClaim, row) for row in rows], root)
    worst_cases = Text(
        "The paper leaves these distributions to future work. Each has the sample's mean and "
        "variance and lies within δ of it."
    )
    return [
        audit.summary(_replacements(entries)),
        audit.findings_section(),
        _estimates_section(read_records(Estimate, root / "confidence.csv")),
        Section("figures", "Figures", audit.exhibits(exhibits.FIGURES)),
        Section("tables", "Tables", audit.exhibits(exhibits.TABLES)),
        Section("worst-cases", "Worst cases", [worst_cases, *audit.exhibits(exhibits.WORST_CASES)]),
        Section("methods", "Units, mesh and holdings", audit.exhibits(exhibits.ADDITIONS)),
        audit.theory_section(),
        audit.rules_section(),
    ]


@dataclass(frozen=True)
class _AuditPage:
    claims: Sequence[PaperClaim]
    root: Path

    def under(self, topic: str) -> list[PaperClaim]:
        ids = {row.id for row in printed.select(topic=topic)}
        return [claim for claim in self.claims if claim.id in ids]

    def summary(self, notices: Sequence[Text]) -> Section:
        counts = Counter(claim.verdict for claim in self.claims)
        tally = [(len(self.claims), "claims")]
        tally += [(counts[verdict], verdict) for verdict in VERDICTS]
        listed = [
            Link(finding.reason.title, f"#why-{finding.key}", _in_brief(finding))
            for finding in findings(self.claims)
        ]
        redrawn = _in_words([name.removeprefix("figure_") for name in exhibits.REDRAWN])
        limits = (
            f"Figures {redrawn} are not in the paper's LaTeX source. We redrew them from their "
            "captions, and never compared them with the originals."
        )
        blocks: list[Block] = [
            *notices,
            Text(self._on_the_theory(), "answer"),
            Links([PAPER]),
            Text(f"{by_weight(self.claims)}."),
            Links(listed, numbered=True),
            Text(f"{self._on_the_exhibits()} {limits}".strip()),
            Counts(tally),
            Text("In the counts, each point of a curve is a claim.", "small"),
        ]
        return Section("verdicts", "Verdicts", blocks)

    def findings_section(self) -> Section:
        blocks: list[Block] = []
        for place, finding in enumerate(findings(self.claims), start=1):
            parts: list[Block] = [Text(f"{finding.effect} {finding.reason.text}")]
            picture = finding.reason.picture
            if picture in exhibits.ADDITIONS:
                parts += self._figure(picture)
            elif picture:
                parts.append(Links([Link(exhibits.caption(picture).title, f"#{picture}")]))
            parts.append(_claims_table(finding.claims))
            blocks.append(Section(f"why-{finding.key}", f"{place}. {finding.reason.title}", parts))

        close = [claim for claim in self.claims if claim.verdict == CLOSE]
        close_table = _claims_table(close, with_reasons=True)
        blocks.append(Folded(f"{len(close)} claims that are close", [close_table]))
        misprints = [
            [row.location, row.paper, row.claim] for row in printed.select(kind="misprint")
        ]
        summary = f"{len(misprints)} misprints, which have nothing to compute and get no verdict"
        misprint_table = Table(["Where", "Printed", "Correction"], misprints, cards=True)
        blocks.append(Folded(summary, [misprint_table]))
        return Section("differences", "Findings", blocks)

    def exhibits(self, names: Sequence[str]) -> list[Block]:
        """Each figure or table, with the claims that go with it. No picture is shown twice."""
        explaining = {finding.reason.picture: finding for finding in findings(self.claims)}
        sections: list[Block] = []
        for name in names:
            blocks: list[Block]
            if name in exhibits.TABLES:
                blocks = self._table(name)
            elif name in exhibits.ADDITIONS and name in explaining:
                target = f"#why-{explaining[name].key}"
                blocks = [Links([Link("The picture is with its finding", target)])]
            else:
                blocks = self._figure(name)
            blocks += _folded_claims("Related claims", self.under(name))
            sections.append(Section(name, exhibits.caption(name).title, blocks))
        return sections

    def theory_section(self) -> Section:
        text = Text(
            "Each theorem, proposition and lemma has a numerical check, and so have the classical "
            "bounds (C1) to (C6). Passing it is evidence that the result is stated correctly, and "
            "not a proof of it."
        )
        results = _folded_claims("The results", self.under("theory"))
        slips = _folded_claims("Slips in the proofs and the survey", self.under("proofs"))
        return Section("theory", "Numbered results", [text, *results, *slips])

    def rules_section(self) -> Section:
        proofs = sum(len(claim.certificate.split()) for claim in self.claims)
        rules: list[list[Cell]] = [[RULES[verdict], Verdict(verdict)] for verdict in VERDICTS]
        text = Text(
            f"This run verified all {proofs} certificates that the ledger links to. One holds the "
            "inputs, a worst-case distribution and the dual multipliers, and is for the partial "
            "moment itself, not its root. To check them without our solvers, in exact rational "
            "arithmetic:"
        )
        blocks: list[Block] = [
            Table(["Rule", "Verdict"], rules, cards=True),
            text,
            Verbatim("drmp verify results/certificates"),
            Links([Link(name, name) for name in _FILES]),
        ]
        return Section("checking", "Rules and proofs", blocks)

    def _on_the_theory(self) -> str:
        results = self.under("theory")
        failed = [claim.location for claim in results if claim.verdict != REPRODUCED]
        if failed:
            return f"Our numerical check of the theory fails for {_in_words(failed)}."
        return (
            "The paper's theory holds: its theorem, propositions, lemmas and classical bounds pass "
            f"all {len(results)} of our numerical checks. That is evidence, and not a proof."
        )

    def _on_the_exhibits(self) -> str:
        """The figures and tables whose printed values we compared, and of which none differs."""
        compared = set()
        differing = set()
        for claim in self.claims:
            if claim.kind == "number" and claim.location.startswith(("Figure", "Table")):
                compared.add(claim.location)
                if claim.verdict == DIFFERS:
                    differing.add(claim.location)
        sound = sorted(compared - differing)
        return f"Every value in {_in_words(sound)} is reproduced or close." if sound else ""

    def _figure(self, name: str) -> list[Block]:
        caption = exhibits.caption(name)
        picture = Picture(self.root / "figures" / f"{name}.png", caption.title)
        links = [Link(f"{name}.{suffix}", f"figures/{name}.{suffix}") for suffix in ("png", "pdf")]
        links += [Link(f"data: {path}", path) for path in exhibits.FIGURE_DATA[name]]
        text = f"{caption.text} Drawn by {exhibits.script(name)}."
        return [picture, Text(text, "small"), Links(links)]

    def _table(self, name: str) -> list[Block]:
        with (self.root / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        text = f"{exhibits.caption(name).text} Written by {exhibits.script(name)}."
        links = [Link(f"{name}.{suffix}", f"tables/{name}.{suffix}") for suffix in ("csv", "tex")]
        return [Table(header, rows), Text(text, "small"), Links(links)]


def _replacements(entries: Mapping[str, Any]) -> list[Text]:
    notices = []
    for name, entry in entries.items():
        if name in CASE_STUDIES and ("file" in entry or "tickers" in entry):
            text = f"This run took {name} from {describe_source(entry)}, not from the bundled data."
            notices.append(Text(text, "notice"))
    return notices


def _in_words(names: Sequence[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def _in_brief(finding: Finding) -> str:
    """What follows a finding's title: the result that sums it up, and what it changes."""
    for claim in finding.claims:
        if claim.id != finding.reason.quotes:
            continue
        if claim.kind == "number":
            return (
                f": the paper has {claim.paper}, and we find {_our_value(claim)}. {finding.effect}"
            )
        return f": {claim.ours}. {finding.effect}"
    return f". {finding.effect}"


def _estimates_section(estimates: Sequence[Estimate]) -> Section:
    rows: list[list[Cell]] = []
    for one in estimates:
        name = Detailed(f"{CASE_STUDIES[one.dataset].title}: {one.quantity}", one.warnings)
        by_r1 = Detailed(number(one.quoted_value), f"δ = {number(one.quoted_delta)}")
        by_confidence = Detailed(number(one.value), f"δ = {number(one.delta)}")
        rows.append([name, one.empirical, one.paper, by_r1, by_confidence])
    text = Text(
        "The paper pins the sample's mean and variance and takes δ from (R1). Our confidence=0.95 "
        "lets them move and picks δ for each question, with the same answer in any units. It is "
        "calibrated under an assumption on the tail, and is no theorem. Both take the values as "
        "independent draws, which years of rising sales are not."
    )
    header = ["Estimate", "Sample", "Paper", "At the paper's δ", "Ours at 95%"]
    return Section("confidence", "“95%” by (R1), and ours", [text, Table(header, rows, cards=True)])


def _folded_claims(title: str, claims: Sequence[PaperClaim]) -> list[Block]:
    if not claims:
        return []
    counts = Counter(claim.verdict for claim in claims)
    tally = ", ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if counts[verdict])
    return [Folded(f"{title} ({tally})", [_claims_table(claims)])]


def _claims_table(claims: Sequence[PaperClaim], *, with_reasons: bool = False) -> Table:
    """Only a number has a difference, so a table of statements has no such column."""
    has_numbers = any(claim.kind == "number" for claim in claims)
    rows = []
    for claim in claims:
        details = [f"{claim.location}.", claim.note]
        if with_reasons:
            details.append(claim.reason)
        described = Detailed(claim.claim, " ".join(filter(None, details)), _proof_links(claim))
        row: list[Cell] = [described, claim.paper, _our_value(claim)]
        if has_numbers:
            row.append(_difference(claim))
        rows.append([*row, Verdict(claim.verdict)])
    difference = ["Difference"] if has_numbers else []
    return Table(["Claim", "Paper", "Ours", *difference, "Verdict"], rows, cards=True)


def _proof_links(claim: PaperClaim) -> list[Link]:
    paths = claim.certificate.split()
    if len(paths) == 1:
        return [Link("certificate", paths[0])]
    return [Link(f"certificate {place}", path) for place, path in enumerate(paths, start=1)]


def _our_value(claim: PaperClaim) -> str:
    """A number has the digits of the figures' labels, or one more than the paper prints."""
    if claim.kind != "number":
        return str(claim.ours)
    printed_digits = len(claim.paper.replace(".", "").lstrip("0"))
    text = number(float(claim.ours), max(DIGITS, printed_digits + 1))
    _, _, printed_decimals = claim.paper.partition(".")
    _, _, decimals = text.partition(".")
    if len(decimals) < len(printed_decimals):  # 15.5 beside 15.80 would pass for a rougher figure
        return f"{float(claim.ours):.{len(printed_decimals)}f}"
    return text


def _difference(claim: PaperClaim) -> str:
    if claim.difference is None:
        return ""
    if claim.difference == 0:
        return "0"
    sign = "+" if claim.difference > 0 else "−"
    return sign + number(abs(claim.difference), 3)
