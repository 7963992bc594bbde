"""How often `confidence` covers the truth, beside the usual alternatives. See docs/radius.md."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from benchmarks.populations import danish_losses, held_out, panel, too_heavy, tuned
from benchmarks.tables import markdown
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats
from drmp.model.formula import parse_payoff
from drmp.model.measures import ConditionalValueAtRisk, Level, Measure, PartialMoment, ValueAtRisk
from drmp.model.problems import problem_of
from drmp.radius import Radius
from drmp.radius.confidence import HEAVY, payoff_envelope
from drmp.risk.coverage import Score, bounds_of
from drmp.solvers.payoff import LOWER, UPPER

SIZES = (20, 59, 250)
RESAMPLES = 500
SEED = 1
TRIALS = 10_000  # samples of each population, in its own table
FEWER = 1000  # for the other questions
FEWEST = 400  # where a bootstrap is beside us
WINDOW = 60  # months, for the rolling VaR
VAR = ValueAtRisk(Level.of(0.95))
CVAR = ConditionalValueAtRisk(VAR.level)
OURS = Radius("confidence", 0.95)
PINNED = Radius("bootstrap", 0.95)
DANISH_LAYERS = ((2, 5), (5, 20), (20, 50))  # from and to, in millions of kroner
_SUMMARY = ["lowest, n = 20", "lowest, 59", "lowest, 250", "median, 59", "ratio, 59", "ratio, 250"]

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
    in_tail = n / 20  # values
    return np.asarray(descending @ np.clip(in_tail - np.arange(n), 0, 1) / in_tail)


def _pareto_fit(descending: Floats, measure: Measure) -> Floats:
    """A generalised Pareto tail over the top quarter, by Hosking and Wallis's weighted moments."""
    k = descending.shape[1] // 4
    share = k / descending.shape[1]
    start = descending[:, k]
    excess = descending[:, :k] - start[:, None]
    mean = excess.mean(axis=1)
    spread = excess @ np.linspace(1, -1, k) / k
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


def _by_population(title: str, populations: Populations) -> str:
    def row(name: str, population: Floats) -> list[str]:
        cvar = _scores(population, CVAR, _ours(), TRIALS)
        excess = _scores(population, tail_moment, _ours(), TRIALS)
        samples = Ambiguity.of_rows(list(_samples(population, 59)), Constraints())
        warned = OURS.radii(samples, CVAR).warnings[HEAVY].mean()
        covered = [f"{score.coverage:.1%}" for score in cvar + excess[1:]]
        return [name, *covered, f"{cvar[1].tightness:.2f}", f"{warned:.0%}"]

    header = [title, "CVaR, n = 20", "59", "250", "excess, n = 59", "250", "ratio", "warned"]
    return markdown(header, (row(*item) for item in populations.items()))


def _summary(scores: list[list[Score]]) -> list[str]:
    """The cells under `_SUMMARY`, from each population's score at each size."""
    covered, _, ratios = np.array(scores).T
    cells = [f"{share:.0%}" for share in (*covered.min(axis=1), np.median(covered[1]))]
    if np.isinf(ratios[0]).all():  # the rule has no limit for so few values
        cells[0] = "–"
    return cells + [f"{ratio:.1f}" for ratio in np.nanmedian(ratios[1:], axis=1)]


def _over(populations: Populations, question: Question, rule: Rule, trials: int) -> list[str]:
    return _summary([_scores(one, question, rule, trials) for one in populations.values()])


def _alternatives(populations: Populations) -> str:
    rules: dict[str, Rule] = {
        "`--confidence`": _ours(),
        "`--bootstrap`": partial(bounds_of, radius=PINNED),
        "percentile bootstrap": _percentile_bootstrap(_own_figure),
        "fitted Pareto tail": _percentile_bootstrap(_pareto_fit),
    }
    questions: dict[str, Question] = {"CVaR": CVAR, "excess": tail_moment, "VaR": VAR}
    cases = [*product(questions, rules.items()), ("VaR", ("exact binomial limit", _binomial_limit))]
    rows = []
    for title, (name, rule) in cases:
        rows.append([title, name, *_over(populations, questions[title], rule, FEWEST)])
    return markdown(["question", "rule", *_SUMMARY], rows, names=2)


def _other_questions(populations: Populations) -> str:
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
    rows = [[name, *_over(*case, FEWER)] for name, case in cases.items()]
    return markdown(["question", *_SUMMARY], rows)


def layer_ends(samples: Floats, text: str) -> dict[str, Floats]:
    """By rule, the lower and the upper end for each sample, in shape (2, samples).

    Ours are the limits that `drmp.expectation` then finds its radii for; a test holds it to them.
    """
    payoff = parse_payoff(text)
    ambiguity = Ambiguity.of_rows(list(samples), Constraints(moments="free"))
    envelopes = [payoff_envelope(ambiguity, payoff, end, 0.95) for end in (LOWER, UPPER)]
    n = samples.shape[1]
    draws = np.random.default_rng(SEED).multinomial(n, np.full(n, 1 / n), RESAMPLES)
    resampled = draws @ payoff(samples).T / n
    return {
        "`--confidence`": np.array([envelope.expectation(payoff)[0] for envelope in envelopes]),
        "percentile bootstrap": np.quantile(resampled, [0.05, 0.95], axis=0),
    }


def _layer_scores(
    population: Floats, low: float, high: float, trials: int
) -> dict[tuple[str, str], list[Score]]:
    """By end and rule, the score at each size."""
    text = f"min(max(x - {low}, 0), {high} - {low})"
    truth = float(parse_payoff(text)(population).mean())
    scores: dict[tuple[str, str], list[Score]] = {}
    for n in SIZES:
        for rule, (lower, upper) in layer_ends(_samples(population, n, trials), text).items():
            below = Score.of(-lower, -truth)._replace(tightness=float(np.median(lower)) / truth)
            scores.setdefault(("upper", rule), []).append(Score.of(upper, truth))
            scores.setdefault(("lower", rule), []).append(below)
    return scores


def _layers(populations: Populations) -> str:
    """The layer from each population's 90th percentile to its 99th."""
    found = []
    for population in populations.values():
        low, high = np.quantile(population, [0.9, 0.99], method="inverted_cdf").tolist()
        found.append(_layer_scores(population, low, high, FEWER))
    rows = [[*case, *_summary([one[case] for one in found])] for case in found[0]]
    return markdown(["end of a layer", "rule", *_SUMMARY], sorted(rows, key=_upper_first), names=2)


def _upper_first(row: list[str]) -> bool:
    return "upper" not in row


def _danish_layers(data: Path) -> str:
    rows = []
    for low, high in DANISH_LAYERS:
        for case, scores in _layer_scores(danish_losses(data), low, high, TRIALS).items():
            covered = [f"{score.coverage:.1%}" for score in scores]
            ratios = [f"{score.tightness:.1f}" for score in scores[1:]]
            rows.append([f"{low} to {high}", *case, *covered, *ratios])
    header = ["Danish layer", "end", "rule", "n = 20", "59", "250", "ratio, 59", "ratio, 250"]
    return markdown(header, sorted(rows, key=_upper_first), names=3)


def _rolling_row(data: Path, name: str, level: float) -> list[str]:
    """Each month's loss against the VaR from the months before it."""
    measure = ValueAtRisk(Level.of(level))
    spans = []
    for _, returns in panel(data, f"returns/{name}").items():
        spans.append(sliding_window_view(-returns.dropna().to_numpy(), WINDOW + 1))

    def breaches(radius: Radius) -> list[Floats]:
        return [span[:, -1] > bounds_of(span[:, :-1], measure, radius) for span in spans]

    ours = breaches(OURS)
    after_one = [series[1:][series[:-1] > 0] for series in ours]
    rules = breaches(Radius("delta", 0)), breaches(PINNED), ours
    rates = [np.concatenate(one).mean() for one in rules]
    rates += [max(series.mean() for series in ours), np.concatenate(after_one).mean()]
    months = sum(map(len, spans))
    return [name, f"{level:.0%}", f"{months:,}", *(f"{rate:.2%}" for rate in rates)]


def _rolling(data: Path) -> str:
    rules = "sample", "`--bootstrap`", "`--confidence`", "its worst series", "after a breach"
    files = ("edhec", "ff10", "ff30", "ff49")
    rows = [_rolling_row(data, name, level) for level in (0.95, 0.99) for name in files]
    return markdown(["returns", "level", "months", *rules], rows)


def measure(data: Path | None) -> Iterator[str]:
    unseen = held_out(data)
    yield _layers(unseen)
    if data is not None:
        yield _danish_layers(data)
    yield _alternatives(unseen)
    yield _other_questions(unseen)
    yield _by_population("held out", unseen)
    yield _by_population("beyond the assumption", too_heavy())
    yield _by_population("tuned on", tuned(data))
    if data is not None:
        yield _rolling(data)
