"""The time to check a long certificate from its file, beside the time to parse that file."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import drmp
from benchmarks.timing import PROBLEMS, returns
from drmp.certificate import CertificateError, verify_file

SIZE = 100_000
TARGET_SECONDS = 5


def _certificates() -> Iterator[tuple[str, dict[str, Any], str]]:
    sample = returns(SIZE)
    floor, weights = sample.min(), np.random.default_rng(0).uniform(size=SIZE)

    def proof(problem: str, **options: Any) -> dict[str, Any]:
        return drmp.bound(sample, problem, tau=1.5, delta=0.05, **options).certificate()

    for problem in PROBLEMS:
        yield problem, proof(problem), "verified"
    yield "UFPM, free moments", proof("UFPM", moments="free"), "verified"
    hardest = proof("LSPM", weights=weights, support_min=floor, mean=0.1, std=1.2)
    yield "LSPM, with weights, a floor and other moments", hardest, "verified"
    yield "the same without its multipliers", hardest | {"multipliers": None}, "refused"


def _verdict(path: Path) -> str:
    try:
        verify_file(path)
    except CertificateError:
        return "refused"
    return "verified"


def measure() -> str:
    lines = [
        f"| certificate of {SIZE:,} values | verdict | check | `json.loads` alone | target |",
        "|---|---|--:|--:|--:|",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json"
        for name, certificate, expected in _certificates():
            path.write_text(json.dumps(certificate, indent=1))
            start = time.process_time()
            json.loads(path.read_bytes())
            parsed = time.process_time()
            if (verdict := _verdict(path)) != expected:
                raise SystemExit(f"{name} was {verdict}")
            seconds = time.process_time() - parsed
            target = f"≤ {TARGET_SECONDS} s{' MISSED' * (seconds > TARGET_SECONDS)}"
            cells = name, verdict, f"{seconds:.1f} s", f"{parsed - start:.2f} s", target
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def main() -> None:
    print(measure())


if __name__ == "__main__":
    main()
