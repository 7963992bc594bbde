"""The config's entries: their keys and defaults, and what each job needs of them.

A job gets plain data in a fixed order and nothing that it does not use, because Snakemake reruns it
whenever the text of its parameters changes. Ranges and conflicts are left to the library, whose
objects are built here once so that it objects before any job starts.
"""

from dataclasses import Field as Declared
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, create_model, model_validator

from drmp.data.reading import ReadOptions
from drmp.errors import InputError, Option
from drmp.model import defaults
from drmp.model.measures import Level, ordering_goal, resolve_tau
from drmp.model.problems import PROBLEMS, find_problem
from drmp.paper.datasets import CaseStudy
from drmp.pipeline.keys import Amounts, Day, Keys, Number, Several, Text, TextOrNumber, Whole
from drmp.pipeline.logs import with_keys
from drmp.pipeline.tables import queries
from drmp.radius import KINDS, R1_CAVEAT, Radius
from drmp.report.files import WARNING

READER_KEYS = tuple(option.name for option in fields(ReadOptions))
Method = Literal["exact", "dd", "sm"]
Moments = Literal["pinned", "free"]


def _key(option: Declared[Any]) -> Any:
    if choices := option.metadata.get("choices"):
        return Literal[choices], None
    if option.metadata.get("many"):
        return Several[TextOrNumber], None
    types: dict[object, object] = {bool: bool, int | None: Whole, str | None: Text}
    return types[option.type], option.default


if TYPE_CHECKING:
    ReaderKeys = Keys
    RadiusKeys = Keys
else:
    ReaderKeys = create_model("", __base__=Keys, **{o.name: _key(o) for o in fields(ReadOptions)})
    RadiusKeys = create_model("", __base__=Keys, **dict.fromkeys(KINDS, (Number, None)))


class RadiusRule(RadiusKeys):
    seed: Whole = defaults.SEED

    def build(self) -> Radius:
        return Radius.one_of(self.seed, **{kind: getattr(self, kind) for kind in KINDS})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.build().kind != "bootstrap" and self.given("seed"):
            raise InputError(Option("seed"), " applies only to ", Option("bootstrap"))
        return self


class Order(Keys):
    underage: Number | None = None
    overage: Number | None = None
    service_level: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self._goal_is_elsewhere():
            ordering_goal(self.underage, self.overage, self.service_level)
        return self

    def _goal_is_elsewhere(self) -> bool:
        return False


class Backtest(Order):
    window: Annotated[Whole, Field(ge=2)]
    relatives: Several[Annotated[Number, Field(ge=0, le=1)]] | None = None


class Plan(Order):
    lead_time: Annotated[Whole, Field(ge=0)] | None = None
    review: Annotated[Whole, Field(ge=1)] | None = None
    season: Annotated[Whole, Field(ge=1)] | None = None
    items: Text | None = None
    forecast: Text | None = None

    def _goal_is_elsewhere(self) -> bool:
        return self.items is not None


class Risk(Keys):
    level: Annotated[Number, AfterValidator(lambda level: Level.of(level).below)] = defaults.LEVEL
    gains: bool | None = defaults.CONFIG.gains


class Source(ReaderKeys):
    """A file, and how to read it."""

    file: Text | None = None

    def reader(self) -> dict[str, Any]:
        return self.given(*READER_KEYS)

    def file_keys(self) -> dict[str, Keys]:
        """The keys that may name a file, each with the mapping that holds it."""
        return {"file": self}

    def in_words(self) -> list[str]:
        """What the entry asks, where its own files do not say."""
        return []

    def holds_returns(self) -> bool:
        """Whether the workflow itself turns this entry's prices into returns."""
        return any(self.given("tickers", "returns").values())

    def refuse(self, reason: str, *keys: str) -> None:
        for key in self.given(*keys):
            raise InputError(Option(key), f" {reason}")

    @model_validator(mode="after")
    def _check_reader(self) -> Self:
        if self.file is None:
            self.refuse("says how to read a file, and there is no file", *READER_KEYS)
        ReadOptions(**self.reader())
        return self


class Questions(Source):
    """What data sets and panels share."""

    problems: Several[Annotated[Text, AfterValidator(lambda name: find_problem(name).tag)]] = Field(
        default_factory=lambda: list(PROBLEMS)
    )
    tau: TextOrNumber | None = defaults.CONFIG.tau
    radius: RadiusRule = RadiusRule.model_validate({defaults.CONFIG.radius: defaults.LEVEL})
    moments: Moments | None = None
    support_min: Number | None = None
    order: Order | None = None
    risk: Risk | None = None
    backtest: Backtest | None = None
    plan: Plan | None = None

    @model_validator(mode="before")
    @classmethod
    def _confidence_as_radius(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "confidence" not in given:
            return given
        if "radius" in given:
            raise InputError(Option("confidence"), " takes the place of ", Option("radius"))
        rest = dict(given)
        return {"radius": {"confidence": rest.pop("confidence")}, **rest}

    @model_validator(mode="after")
    def _check_questions(self) -> Self:
        resolve_tau(self.tau or "", np.zeros(1))
        if self.risk and not self.risk.given("gains") and not self.holds_returns():
            raise InputError("risk needs gains: true if the values are returns, false if losses")
        if self.file is None or self.holds_returns():
            self.refuse("needs a file of demand", "plan")
        for kind in self.tables():
            queries(kind, **self.question(kind))
        return self

    def file_keys(self) -> dict[str, Keys]:
        return super().file_keys() | ({"plan.items": self.plan} if self.plan else {})

    def free(self) -> bool:
        return queries("summary", **self.question("summary"))[0].constraints.free

    def uses(self) -> list[str]:
        """What the values are taken for, which decides the reader's warnings."""
        uses = {"as_demand": self.order or self.backtest or self.plan, "as_losses": self.risk}
        return [use for use, asked in uses.items() if asked]

    def thresholds(self, study: CaseStudy | None = None) -> dict[str, Any]:
        """Each problem's tag and its τ. One of the paper's data sets defaults to the paper's τ."""
        taus = study.taus if study and not self.given("tau") else {}
        return {tag: taus.get(tag, self.tau) for tag in PROBLEMS if tag in self.problems}

    def tables(self) -> list[str]:
        """The tables that have a row for each series."""
        return ["summary", *self.given("order", "risk")]

    def question(self, kind: str, study: CaseStudy | None = None) -> dict[str, Any]:
        """The arguments of `tables.queries`."""
        asked = {"taus": self.thresholds(study)} if kind == "summary" else vars(getattr(self, kind))
        return {
            "radius": vars(self.radius.build()),
            **self.given("moments", "support_min"),
            **asked,
        }

    def backtest_options(self) -> dict[str, Any]:
        return {**self.given()["backtest"], **self.given("support_min")}

    def in_words(self) -> list[str]:
        """What the entry asks, with its defaults, for a reader of the report."""
        lines = [f"The radius δ: {self.radius.build()}."]
        if self.free():
            lines.append("The mean and the deviation are free, so “classical” is no limit.")
        if self.support_min is not None:
            lines.append(f"No outcome is below {self.support_min:g}.")
        for kind, goal in self.given("order", "backtest", "plan").items():
            lines.append(f"{kind.capitalize()}: {in_terms(goal)}.")
        if self.risk:
            loss = "minus a value" if self.risk.gains else "the value itself"
            lines.append(f"Risk: level {self.risk.level:g}. Positive is bad, and a loss is {loss}.")
        doubts = Level.of(self.risk.level).doubts() if self.risk else []
        doubts += [R1_CAVEAT] if self.radius.given("beta") else []
        return lines + [f"{WARNING}{with_keys(doubt)}." for doubt in doubts]


def in_terms(keys: dict[str, Any]) -> str:
    shown = {key: f"{one:g}" if isinstance(one, float) else one for key, one in keys.items()}
    shown |= {"items": Path(keys["items"]).name} if "items" in keys else {}
    return ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in shown.items())


class Panel(Questions):
    file: Text
    chunk_size: Annotated[Whole, Field(ge=1)] = 2000


class Dataset(Questions):
    tickers: Several[Text] | None = None
    start: Day | None = None
    end: Day | None = None
    rebalance: Literal["monthly", "never"] = "monthly"
    deltas: Several[Annotated[Number, Field(ge=0)]] | None = None
    solvers: Several[Method] = Field(default_factory=list)

    def origin(self) -> str:
        return "basket" if self.tickers else "bundled" if self.file is None else "file"

    def members(self) -> dict[str, Any]:
        return self.given("tickers", "start", "end")

    @model_validator(mode="after")
    def _check_solvers(self) -> Self:
        if set(self.solvers) - {"exact"} and (self.free() or self.support_min is not None):
            unmet = "free moments" if self.free() else Option("support_min")
            raise InputError("only the exact solver honours ", unmet, "; leave out dd and sm")
        return self

    @model_validator(mode="after")
    def _check_basket(self) -> Self:
        if not self.tickers:
            self.refuse("applies only to a basket of tickers", "start", "end", "rebalance")
            return self
        reason = "does not go with tickers, which always give monthly returns"
        self.refuse(reason, "series", "returns", "monthly", "per")
        if len({ticker.casefold() for ticker in self.tickers}) < len(self.tickers):
            raise InputError("tickers holds one ticker twice")
        if self.start and self.end and self.start >= self.end:
            raise InputError(f"start ({self.start}) must be before end ({self.end})")
        if self.file is None and not (self.start and self.end):
            raise InputError("a download needs both start and end")
        return self


class Portfolio(Source):
    """What is not given takes the default of `drmp portfolio`."""

    basket: Text | None = None
    gains: bool = False
    holdings: Amounts = None
    level: Number | None = None
    tau: Number | None = None
    delta: Number | None = None
    relative: Number | None = None
    moments: Moments | None = None
    min_weight: Amounts = None
    max_weight: Amounts = None
    short: bool = False
    min_return: Number | None = None
    backtest: bool = True
    window: Annotated[Whole, Field(ge=2)] | None = None
    rebalance: Annotated[Whole, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.file is None) == (self.basket is None):
            raise InputError("give either ", Option("file"), " or ", Option("basket"))
        if isinstance(self.holdings, float):
            raise InputError(Option("holdings"), " must be a file, or names with amounts")
        self.refuse("picks one asset, and a portfolio takes them all", "series")
        if self.level is not None:
            Level.of(self.level)
        if self.given("delta", "relative"):
            Radius.one_of(delta=self.delta, relative=self.relative)
        return self

    def file_keys(self) -> dict[str, Keys]:
        return dict.fromkeys(("file", "holdings", "min_weight", "max_weight"), self)

    def terms(self) -> dict[str, Any]:
        """The arguments of `portfolios.write_study`."""
        return self.given(*Portfolio.model_fields.keys() - Source.model_fields.keys() - {"basket"})
