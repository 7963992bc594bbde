"""The benchmarks' results as Markdown, ready for the manual."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from drmp.text import number

_PREFIXES = (("", 1.0), ("m", 1e-3), ("µ", 1e-6))
_DIGITS = 3  # timings do not repeat to more


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], names: int = 1) -> str:
    """A table whose first `names` columns are words, and whose others are figures."""
    rule = ["---"] * names + ["--:"] * (len(header) - names)
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [header, *rows]]
    lines.insert(1, "|" + "|".join(rule) + "|")
    return "\n".join(lines)


def duration(seconds: float) -> str:
    fitting = [(prefix, size) for prefix, size in _PREFIXES if seconds >= size]
    prefix, size = fitting[0] if fitting else _PREFIXES[-1]
    return f"{number(seconds / size, _DIGITS)} {prefix}s"


@dataclass(frozen=True)
class Timed:
    """Our time for some work, beside a reference's from the same run."""

    work: str
    ours: float
    reference: float


def speed_ups(reference: str, results: Iterable[Timed]) -> str:
    """For a reference that does the same work."""
    rows = []
    for one in results:
        speed_up = number(one.reference / one.ours, _DIGITS)
        rows.append([one.work, duration(one.ours), duration(one.reference), speed_up])
    return markdown(["work", "drmp", reference, "times faster"], rows)


def multiples(reference: str, results: Iterable[Timed]) -> str:
    """For a reference that is a yardstick, such as a sort."""
    rows = []
    for one in results:
        ratio = number(one.ours / one.reference, _DIGITS)
        rows.append([one.work, duration(one.ours), duration(one.reference), ratio])
    return markdown(["work", "drmp", reference, "ratio"], rows)


def require_agreement(work: str, error: float, allowed: float) -> None:
    """A fast answer counts only if it is right."""
    if not error <= allowed:
        raise SystemExit(f"{work}: the answers differ by {error:.1e}, more than {allowed:.0e}")
