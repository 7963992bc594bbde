"""How often `confidence` covers the truth, beside the usual alternatives. See docs/coverage.md."""

import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from benchmarks.populations import DATA, held_out, panel, too_heavy, tuned
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats
from drmp.model.measures import ConditionalValueAtRisk, Level, Measure, PartialMoment, ValueAtRisk
from drmp.model.problems import problem_of
from drmp.radius import Radius
from drmp.radius.confidence import HEAVY
from drmp.risk.coverage import Score, bounds_of
from drmp.risk.panel import tabulate
from drmp.risk.query import Query

SIZES, RESAMPLES, SEED = (20, 59, 250), 500, 1
TRIALS, FEWER, FEWEST = 10_000, 1000, 400  # for the targets, the other questions, the bootstraps
CVAR, VAR = ConditionalValueAtRisk(Level.of(0.95)), ValueAtRisk(Level.of(0.95))
OURS, PINNED = Radius("confidence", 0.95), Radius("bootstrap", 0.95)

Populations = Mapping[str, Floats]
Rule = Callable[[Floats, Measure], Floats]  # a bound for each row
Question = Measure | Callable[[Floats], Measure]  # which may depend on the population


def tail_moment(population: Floats, order: int = 1, sign: int = 1) -> PartialMoment:
    """The partial moment beyond the population's 90th percentile or, for sign −1, its 10th."""
    tau = sign * np.quantile(sign * population, 0.9, method="inverted_cdf")
    return PartialMoment(problem_of(order, sign), float(tau))


def truth_of(population: Floats, measure: Measure) -> float:
    return float(bounds_of(population[None], measure, Radius("delta", 0), moments="free")[0])


def _samples(population: Floats, n: int, trials: int = TRIALS) -> Floats:
    return np.random.default_rng([SEED, n]).choice(population, (trials, n))


def _scores(population: Floats, question: Question, rule: Rule, trials: int) -> list[Score]:
    measure = question(population) if callable(question) else question
    truth = truth_of(population, measure)
    return [Score.of(rule(_samples(population, n, trials), measure), truth) for n in SIZES]


def _ours(confidence: float = 0.95) -> Rule:
    return partial(bounds_of, radius=Radius("confidence", confidence))


def _with_floor(samples: Floats, measure: Measure) -> Floats:
    return bounds_of(samples, measure, OURS, support_min=0)


def _own_figure(descending: Floats, measure: Measure) -> Floats:
    n = descending.shape[1]
    if isinstance(measure, PartialMoment):
        return np.asarray(np.maximum(descending - float(measure.tau), 0).mean(axis=1))
    if measure == VAR:
        return descending[:, n // 20]
    return np.asarray(descending @ np.clip(20 / n * (n / 20 - np.arange(n)), 0, 20 / n))


def _pareto_fit(descending: Floats, measure: Measure) -> Floats:
    """A generalised Pareto tail over the top quarter, by Hosking and Wallis's weighted moments."""
    k = descending.shape[1] // 4
    share = k / descending.shape[1]
    start, excess = descending[:, k], descending[:, :k] - descending[:, [k]]
    mean, spread = excess.mean(axis=1), excess @ np.linspace(1, -1, k) / k
    shape = np.clip(2 - mean / np.maximum(spread, 1e-300), -1, 0.9)
    scale = np.maximum(mean * (1 - shape), 1e-100)
    if isinstance(measure, PartialMoment):
        lead = np.maximum(float(measure.tau) - start, 0)
        beyond = stats.genpareto.sf(lead / scale, shape) * (scale + shape * lead) / (1 - shape)
        body = _own_figure(np.minimum(descending, start[:, None]), measure)
        return np.asarray(body + share * beyond)
    rise = scale * stats.genpareto.isf(0.05 / share, shape)
    return np.asarray(start + (rise if measure == VAR else mean + rise / (1 - shape)))


def _percentile_bootstrap(estimate: Rule) -> Rule:
    def limits(samples: Floats, measure: Measure) -> Floats:
        n = samples.shape[1]
        ranks = np.sort(np.random.default_rng(SEED).integers(n, size=(RESAMPLES, n)))
        estimates = [estimate(row[ranks], measure) for row in -np.sort(-samples)]
        return np.asarray(np.quantile(estimates, 0.95, axis=1))

    return limits


def _binomial_limit(samples: Floats, measure: Measure) -> Floats:
    """The least order statistic that is a 95% limit on the VaR, if any is."""
    rank = int(stats.binom.ppf(0.95, samples.shape[1], 0.95))
    return np.pad(np.sort(samples), ((0, 0), (0, 1)), constant_values=np.inf)[:, rank]


def _print(header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    names = list(header)
    print(f"| {' | '.join(names)} |\n|:-|{'-:|' * (len(names) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def _by_population(title: str, populations: Populations) -> None:
    def row(name: str, population: Floats) -> list[str]:
        cvar, excess = (_scores(population, one, _ours(), TRIALS) for one in (CVAR, tail_moment))
        samples = Ambiguity.of_rows(list(_samples(population, 59)), Constraints())
        return [
            name,
            *(f"{score.coverage:.1%} ({score.tightness:.2f})" for score in cvar),
            *(f"{score.coverage:.1%}" for score in excess[1:]),
            f"{OURS.radii(samples, CVAR).warnings[HEAVY].mean():.0%}",
        ]

    header = title, "CVaR, n = 20", "59", "250", "excess, n = 59", "250", "warned"
    _print(header, (row(*item) for item in populations.items()))


def _summary(populations: Populations, question: Question, rule: Rule, trials: int) -> list[str]:
    """At each size: the lowest and the median coverage, and the median of the median ratios."""
    scores = np.array([_scores(one, question, rule, trials) for one in populations.values()])
    return [
        f"{covered.min():.0%}, {np.median(covered):.0%} ({np.nanmedian(ratios):.1f})"
        if np.nanmedian(ratios) < np.inf
        else "no limit"
        for covered, _, ratios in scores.transpose(1, 2, 0)
    ]


def _alternatives(populations: Populations) -> None:
    rules: dict[str, Rule] = {
        "`--confidence`": _ours(),
        "`--bootstrap`": partial(bounds_of, radius=PINNED),
        "percentile bootstrap": _percentile_bootstrap(_own_figure),
        "fitted Pareto tail": _percentile_bootstrap(_pareto_fit),
    }
    questions: dict[str, Question] = {"CVaR": CVAR, "excess": tail_moment, "VaR": VAR}
    cases = [*product(questions, rules.items()), ("VaR", ("exact binomial limit", _binomial_limit))]
    _print(
        ("question and rule", *(f"n = {n}" for n in SIZES)),
        (
            [f"{title}, {name}", *_summary(populations, questions[title], rule, FEWEST)]
            for title, (name, rule) in cases
        ),
    )


def _other_questions(populations: Populations) -> None:
    positive = {name: one for name, one in populations.items() if one.min() >= 0}
    tied = {name: one for name, one in populations.items() if len(np.unique(one)) < 100}
    lower = partial(tail_moment, sign=-1)
    cases: dict[str, tuple[Populations, Question, Rule]] = {
        "95% CVaR at a confidence of 80%": (populations, CVAR, _ours(0.8)),
        "95% CVaR at a confidence of 99%": (populations, CVAR, _ours(0.99)),
        "99% CVaR": (populations, ConditionalValueAtRisk(Level.of(0.99)), _ours()),
        "99% VaR": (populations, ValueAtRisk(Level.of(0.99)), _ours()),
        "P(X ≥ τ)": (populations, partial(tail_moment, order=0), _ours()),
        "E(X − τ)₊²": (populations, partial(tail_moment, order=2), _ours()),
        "P(X ≤ τ)": (populations, partial(lower, order=0), _ours()),
        "E(τ − X)₊": (populations, lower, _ours()),
        "E(τ − X)₊²": (populations, partial(lower, order=2), _ours()),
        "E(τ − X)₊ with a floor of 0": (positive, lower, _with_floor),
        "95% CVaR of the lower tail": (populations, ConditionalValueAtRisk(VAR.level, -1), _ours()),
        "95% CVaR of counts, with ties and zeros": (tied, CVAR, _ours()),
        "95% VaR of counts, with ties and zeros": (tied, VAR, _ours()),
    }
    _print(
        ("question", *(f"n = {n}" for n in SIZES)),
        ([name, *_summary(*case, FEWER)] for name, case in cases.items()),
    )


def _rolling(window: int = 60) -> None:
    """Each month's loss against the VaR from the months before it."""

    def row(name: str, level: float) -> list[str]:
        series = (-column.dropna().to_numpy() for _, column in panel(f"returns/{name}").items())
        spans = [sliding_window_view(losses, window + 1) for losses in series]

        def passed(radius: Radius) -> list[Floats]:
            measure = ValueAtRisk(Level.of(level))
            return [span[:, -1] > bounds_of(span[:, :-1], measure, radius) for span in spans]

        ours = passed(OURS)
        rates = [np.concatenate(one).mean() for one in (passed(Radius("delta", 0)), passed(PINNED))]
        rates += [np.concatenate(ours).mean(), max(one.mean() for one in ours)]
        rates += [np.concatenate([one[1:][one[:-1] > 0] for one in ours]).mean()]
        return [name, f"{level:.0%}", f"{sum(map(len, spans)):,}", *(f"{r:.2%}" for r in rates)]

    rules = "sample", "`--bootstrap`", "`--confidence`", "its worst series", "after a breach"
    files = sorted(path.stem for path in (DATA / "returns").glob("*.csv"))
    _print(
        ("returns", "level", "months", *rules),
        (row(name, level) for level in (0.95, 0.99) for name in files),
    )


def _speed() -> None:
    series = dict(enumerate(np.random.default_rng(SEED).lognormal(size=(30_000, 52))))
    values = np.concatenate(list(series.values()))

    def seconds(measure: Measure, radius: Radius) -> str:
        start = time.process_time()
        tabulate(Query.of(measure, radius, support_min=0), series)
        return f"{time.process_time() - start:.1f} s"

    measures = {
        "VaR and CVaR": CVAR,
        "E(X − τ)₊": tail_moment(values),
        "E(τ − X)₊": tail_moment(values, sign=-1),
    }
    _print(
        ("30,000 series of 52, floor 0", "`--confidence`", "`--bootstrap`"),
        ([name, seconds(one, OURS), seconds(one, PINNED)] for name, one in measures.items()),
    )


def main() -> None:
    unseen = held_out()
    _by_population("held out", unseen)
    _by_population("tuned on", tuned())
    _by_population("beyond the assumption", too_heavy())
    _alternatives(unseen)
    _other_questions(unseen)
    if DATA.exists():
        _rolling()
    _speed()


if __name__ == "__main__":
    main()
