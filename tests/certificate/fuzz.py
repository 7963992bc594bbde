"""Mutate sound certificates: `python -m tests.certificate.fuzz SECONDS [FIRST_SEED]`.

Every mutant must get a verdict, and all that is proven about one question must agree.
"""

import copy
import json
import math
import random
import sys
import time
from collections import Counter
from itertools import count
from pathlib import Path

from drmp.certificate import CertificateError, verify
from drmp.certificate.fields import parse

HERE = Path(__file__).parent
RELEASES = [path.read_text("utf-8").splitlines() for path in sorted(HERE.glob("release_*.jsonl"))]
PAYOFFS = [line for line in RELEASES[2] if '"payoff"' in line]
PAYOFFS.append((HERE / "version_3.json").read_text("utf-8"))
TAGS = sorted({json.loads(line)["problem"] for line in RELEASES[0]})
EDGES = [0.0, -0.0, 1.0, -1.0, 2.0, 0.5, 5e-324, 1e-300, 1e-30, 1e30, 1e200, -1e200, 1.7e308]
JUNK = [None, True, "", "1", [], {}, [[]], [None], 10**400, math.nan, math.inf, "\ud800", 2**64 + 1]


def places(holder):
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from places(holder[key])


def starting_point(rng):
    proof = json.loads(rng.choice(rng.choice([*RELEASES, PAYOFFS])))
    if proof["version"] == 3:
        return proof
    if rng.random() < 0.25:
        proof |= {"version": 2, "moments": "free", "mean": None, "std": None}
        proof["multipliers"] = [rng.choice([0, 1, rng.expovariate(1)]), 0, 0]
    if rng.random() < 0.3:
        costs = {"problem": "newsvendor", "underage": 4.0, "overage": 1.0}
        proof |= rng.choice([{"problem": tag} for tag in TAGS] + [costs] * (proof["version"] - 1))
    return proof


def mutant(rng):
    proof = starting_point(rng)
    for _ in range(rng.choice([1, 1, 2, 4])):
        spots = [(h, k) for h, k in places(proof) if h[k] is None or type(h[k]) is float]
        (holder, key), (other, its_key) = rng.choices(spots, k=2)
        old, twin = holder[key] or 0.0, other[its_key] or 0.0
        nudge = 1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-16, 0)
        holder[key] = rng.choice([old * nudge, old * nudge, twin, twin * nudge, rng.choice(EDGES)])
    if rng.random() < 0.8:  # or most would stop at the reader
        atoms = proof["worst_case"]["atoms"]
        for end, clip in ((proof["support_min"], max), (proof.get("support_max"), min)):
            if end is not None:
                atoms[:] = [clip(atom, end) for atom in atoms]
    if rng.random() < 0.1:
        holder, key = rng.choice(list(places(proof)))
        holder[key] = copy.deepcopy(rng.choice(JUNK))
    text = bytearray(json.dumps(proof).encode())
    if rng.random() < 0.1:
        at = rng.randrange(len(text))
        text[at : at + rng.choice([0, 1, 9])] = rng.choice(
            [rng.randbytes(1), b"", b"e9", b"[", b'"']
        )
    return bytes(text)


def verdict(proof):
    """Whether it verifies, and the ends of the proven interval."""
    try:
        found = verify(proof)
    except CertificateError as refusal:
        assert refusal.lower_bound <= refusal.upper_bound
        return False, refusal.lower_bound, refusal.upper_bound
    ends = found.lower_bound, found.upper_bound
    has_six_digits = all(math.isclose(end, found.value, rel_tol=5e-7) for end in ends)
    assert has_six_digits or "0 within rounding" in " ".join(found.statement)
    return True, *ends


def trial(seed):
    """Check one mutant, and name its fate."""
    try:
        proof = parse(mutant(random.Random(seed)))
    except CertificateError:
        return "unread"
    verified, lower, upper = verdict(proof)
    if (lower, upper) == (-math.inf, math.inf):
        return "unread"
    # Without its evidence, the checker takes another road to the same truth.
    point = {"atoms": [max(proof["worst_case"]["atoms"])], "probabilities": [1]}
    bare = proof | {"multipliers": None, "worst_case": point}
    _, other_lower, other_upper = verdict(bare)
    assert max(lower, other_lower) <= min(upper, other_upper)
    return "verified" if verified else "refused"


def main(seconds, first=0):
    fates = Counter()
    for seed in count(first):
        if (start := time.process_time()) > seconds:
            break
        try:
            fates[trial(seed)] += 1
        except Exception as error:
            print(f"seed {seed}: {error!r}", flush=True)
        if (spent := time.process_time() - start) > 3:
            print(f"seed {seed}: {spent:.0f} s", flush=True)
    print(f"seeds {first} to {seed - 1}: {dict(fates)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
