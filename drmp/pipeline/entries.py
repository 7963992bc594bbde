"""The config's entries: their keys and defaults, and what each job needs of them.

A job gets plain data in a fixed order and nothing that it does not use, because Snakemake reruns it
whenever the text of its parameters changes. Ranges and conflicts are left to the library, whose
objects are built here once so that it objects before any job starts.
"""

from collections.abc import Mapping
from dataclasses import Field as Declared
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, create_model, model_validator

from drmp.data.reading import ReadOptions
from drmp.errors import InputError, Option
from drmp.model import defaults
from drmp.model.measures import Level, ordering_goal, resolve_tau
from drmp.model.problems import PROBLEMS, find_problem
from drmp.pipeline.keys import AmountsKey, Day, Keys, Number, Several, TextKey, TextOrNumber, Whole
from drmp.pipeline.questions import queries
from drmp.radius import KINDS, Radius

READER_KEYS = tuple(option.name for option in fields(ReadOptions))
SolverName = Literal["exact", "dd", "sm"]
DecimalMark = Literal["point", "comma"]
ProblemTag = Annotated[TextKey, AfterValidator(lambda name: find_problem(name).tag)]
Share = Annotated[Number, AfterValidator(lambda level: Level.of(level).below)]


def _reader_key(option: Declared[Any]) -> tuple[Any, Any]:
    """The type and the default of the key for one of the reader's options."""
    if "choices" in option.metadata:
        return Literal[option.metadata["choices"]], None
    if option.metadata.get("many"):
        return Several[TextOrNumber], None
    if option.name == "until":  # which may be a year
        return TextOrNumber, None
    types: dict[object, object] = {bool: bool, int | None: Whole, str | None: TextKey}
    return types[option.type], option.default


if TYPE_CHECKING:
    from drmp.studies.plan import PlanOptions

    ReaderKeys = Keys
    RadiusKeys = Keys
else:
    _READER_FIELDS = {option.name: _reader_key(option) for option in fields(ReadOptions)}
    ReaderKeys = create_model("ReaderKeys", __base__=Keys, **_READER_FIELDS)
    RadiusKeys = create_model("RadiusKeys", __base__=Keys, **dict.fromkeys(KINDS, (Number, None)))


class FileKey(NamedTuple):
    """A key that may name a file, and the mapping that holds it."""

    holder: Keys
    name: str
    may_be_column: bool = False

    @property
    def text(self) -> str | None:
        value = getattr(self.holder, self.name)
        return value if isinstance(value, str) else None

    @property
    def file(self) -> str | None:
        """In a checked config, a file has its absolute path."""
        if self.text is None or not Path(self.text).is_absolute():
            return None
        return self.text


class RadiusRule(RadiusKeys):
    seed: Whole = defaults.SEED

    def build(self) -> Radius:
        return Radius.one_of(self.seed, **{kind: getattr(self, kind) for kind in KINDS})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.build().kind != "bootstrap" and self.given("seed"):
            raise InputError(Option("seed"), " applies only to ", Option("bootstrap"))
        return self


class OrderKeys(Keys):
    place: ClassVar[str] = "under `order`"

    underage: Number | None = None
    overage: Number | None = None
    service_level: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.given("items"):  # whose table may hold each item's own goal
            ordering_goal(self.underage, self.overage, self.service_level)
        return self


class BacktestKeys(OrderKeys):
    place: ClassVar[str] = "under `backtest`"

    window: Annotated[Whole, Field(ge=2)]
    relatives: Several[Annotated[Number, Field(ge=0, le=1)]] | None = None


class PlanKeys(OrderKeys):
    place: ClassVar[str] = "under `plan`"

    lead_time: Annotated[Whole, Field(ge=0)] | None = None
    review: Annotated[Whole, Field(ge=1)] | None = None
    season: Annotated[Whole, Field(ge=1)] | None = None
    forecast: TextKey | None = None
    items: TextKey | None = None
    items_sheet: TextKey | None = None
    items_decimal: DecimalMark | None = None
    lost_sales: bool = False
    sold_out: TextKey | None = None
    sold_out_sheet: TextKey | None = None

    def options(self) -> "PlanOptions":
        from drmp.studies.plan import PlanOptions  # it loads pandas

        return PlanOptions(**self.given())

    def sold_out_column(self) -> str | None:
        return None if self.options().marks_file else self.sold_out


class RiskKeys(Keys):
    place: ClassVar[str] = "under `risk`"

    level: Share = defaults.LEVEL
    gains: bool | None = defaults.CONFIG.gains
    volatility: Literal["ewma"] | None = None


class Entry(ReaderKeys):
    """A file, and how to read it."""

    file: TextKey | None = None

    def reader(self) -> dict[str, Any]:
        return self.given(*READER_KEYS)

    def beside(self) -> str | None:
        """A column of the file that holds no series."""
        return None

    def accounts(self) -> tuple[list[str], list[str]]:
        """Its questions in the report's order: those asked, and those that it gets anyway."""
        raise NotImplementedError

    def file_keys(self) -> dict[str, FileKey]:
        return {"file": FileKey(self, "file")}

    def holds_returns(self) -> bool:
        """Whether the workflow itself turns this entry's prices into returns."""
        return bool(self.given("tickers")) or ReadOptions(**self.reader()).returns

    def refuse(self, reason: str, *keys: str) -> None:
        for key in self.given(*keys):
            raise InputError(Option(key), f" {reason}")

    @model_validator(mode="after")
    def _check_reader(self) -> Self:
        if self.file is None:
            self.refuse("says how to read a file, and there is no file", *READER_KEYS)
        ReadOptions(**self.reader())
        return self


class Questions(Entry):
    """What data sets and panels share."""

    problems: Several[ProblemTag] = Field(default_factory=lambda: list(PROBLEMS))
    tau: TextOrNumber | None = defaults.CONFIG.tau
    confidence: Number | None = None  # it moves under `radius`
    radius: RadiusRule = RadiusRule.model_validate({defaults.CONFIG.radius: defaults.LEVEL})
    moments: Literal["pinned", "free"] | None = None
    support_min: Number | None = None
    order: OrderKeys | None = None
    risk: RiskKeys | None = None
    backtest: BacktestKeys | None = None
    plan: PlanKeys | None = None

    @model_validator(mode="before")
    @classmethod
    def _confidence_as_radius(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "confidence" not in given:
            return given
        if "radius" in given:
            raise InputError(Option("confidence"), " takes the place of ", Option("radius"))
        rest = dict(given)
        confidence = rest.pop("confidence")
        return {"radius": {"confidence": confidence}, **rest}

    @model_validator(mode="after")
    def _check_questions(self) -> Self:
        resolve_tau(self.tau or "", np.zeros(1))
        if self.risk and not self.risk.given("gains") and not self.holds_returns():
            raise InputError("risk needs gains: true if the values are returns, false if losses")
        if self.file is None or self.holds_returns():
            self.refuse("needs a file of demand", "plan")
        if self.plan:
            self.plan.options()
        for table in self.tables():
            queries(**self.question(table))
        return self

    def file_keys(self) -> dict[str, FileKey]:
        keys = super().file_keys()
        if self.plan:
            keys["plan.items"] = FileKey(self.plan, "items")
            may_be_column = self.plan.sold_out_column() is not None
            keys["plan.sold_out"] = FileKey(self.plan, "sold_out", may_be_column)
        return keys

    def beside(self) -> str | None:
        return self.plan.sold_out_column() if self.plan else None

    def _in_order(self, leading: list[str], bounds: list[str]) -> tuple[list[str], list[str]]:
        """Decisions lead. The bounds count as asked if a key names them, or nothing else is."""
        decisions = [key for key in ("plan", "order", "risk") if self.given(key)]
        leading = decisions + leading
        backtest = list(self.given("backtest"))
        if (leading or backtest) and not self.given("problems", "tau"):
            return leading + backtest, bounds
        return leading + bounds + backtest, []

    def free(self) -> bool:
        return queries(**self.question("summary"))[0].constraints.free

    def unit(self) -> str:
        return "%" if self.holds_returns() else ""

    def uses(self) -> list[str]:
        """What the values are taken for, which decides the warnings in reading.txt."""
        uses = []
        if self.order or self.backtest or self.plan:
            uses.append("as_demand")
        if self.risk:
            uses.append("as_losses")
        return uses

    def thresholds(self, taus: Mapping[str, float | str] | None = None) -> dict[str, Any]:
        """Each problem's tag and its τ, which is the entry's unless `taus` has one."""
        taus = taus or {}
        return {tag: taus.get(tag, self.tau) for tag in PROBLEMS if tag in self.problems}

    def tables(self) -> list[str]:
        """The tables that have rows for each series."""
        return ["summary", *self.given("order", "risk")]

    def question(self, table: str, taus: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The arguments of `questions.queries`. `taus` replaces a summary's problems."""
        question = {"radius": vars(self.radius.build()), **self.given("moments", "support_min")}
        if table == "summary":
            question["taus"] = taus or self.thresholds()
        elif table == "risk":
            assert self.risk is not None
            question["risk"] = {"level": self.risk.level, "gains": self.risk.gains}
        else:
            question |= self.given(table)
        return question

    def volatility(self, table: str) -> str | None:
        return self.risk.volatility if self.risk and table == "risk" else None

    def backtest_options(self) -> dict[str, Any]:
        return {**self.given()["backtest"], **self.given("support_min")}


class PanelEntry(Questions):
    place: ClassVar[str] = "in a panel's entry"

    file: TextKey
    certificates: bool = False
    chunk_size: Annotated[Whole, Field(ge=1)] = 2000

    def accounts(self) -> tuple[list[str], list[str]]:
        return self._in_order([], ["summary"])


class DatasetEntry(Questions):
    place: ClassVar[str] = "in a data set's entry"

    tickers: Several[TextKey] | None = None
    start: Day | None = None
    end: Day | None = None
    rebalance: Literal["monthly", "never"] = "monthly"
    deltas: Several[Annotated[Number, Field(ge=0)]] | None = None
    solvers: Several[SolverName] = Field(default_factory=list)
    certificates: bool = True
    payoff: TextOrNumber | None = None
    support_max: Number | None = None

    def origin(self) -> str:
        if self.tickers:
            return "basket"
        return "bundled" if self.file is None else "file"

    def members(self) -> dict[str, Any]:
        return self.given("tickers", "start", "end")

    def accounts(self) -> tuple[list[str], list[str]]:
        payoff = list(self.given("payoff"))
        bounds = list(self.thresholds())
        if self.support_max is None:
            return self._in_order(payoff, bounds)
        # The six problems' own solver takes no cap, so each is asked again as a payoff.
        asked, _ = self._in_order(payoff, [f"{tag}_capped" for tag in bounds])
        return asked, bounds

    def payoff_question(self, name: str, taus: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments of `questions.queries`, for "payoff" or one like "UFPM_capped"."""
        question = {"radius": vars(self.radius.build())}
        question |= self.given("moments", "support_min", "support_max")
        if name == "payoff":
            return question | self.given("payoff")
        tag = name.removesuffix("_capped")
        return question | {"taus": {tag: taus[tag]}}

    @model_validator(mode="after")
    def _check_payoffs(self) -> Self:
        if self.support_max is not None:
            reason = "cannot honour `support_max`; give it an entry of its own"
            self.refuse(reason, "order", "risk", "backtest", "plan")
        for name in self.accounts()[0]:
            if name == "payoff" or name.endswith("_capped"):
                queries(**self.payoff_question(name, self.thresholds()))
        return self

    @model_validator(mode="after")
    def _check_solvers(self) -> Self:
        if set(self.solvers) <= {"exact"}:
            return self
        remedy = "; leave out dd and sm"
        if self.free():
            raise InputError("only the exact solver honours free moments", remedy)
        if self.support_min is not None:
            raise InputError("only the exact solver honours ", Option("support_min"), remedy)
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


class PortfolioEntry(Entry):
    """What is not given takes the default of `drmp portfolio`."""

    place: ClassVar[str] = "in a portfolio's entry"

    basket: TextKey | None = None
    gains: bool = False
    holdings: AmountsKey = None
    holdings_column: TextKey | None = None
    holdings_sheet: TextKey | None = None
    holdings_decimal: DecimalMark | None = None
    level: Share | None = None
    tau: Number | None = None
    delta: Number | None = None
    relative: Number | None = None
    moments: Literal["pinned", "shrunk", "free"] | None = None
    min_weight: AmountsKey = None
    max_weight: AmountsKey = None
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
        if self.given("delta", "relative"):
            Radius.one_of(delta=self.delta, relative=self.relative)
        return self

    def file_keys(self) -> dict[str, FileKey]:
        names = ("file", "holdings", "min_weight", "max_weight")
        return {name: FileKey(self, name) for name in names}

    def accounts(self) -> tuple[list[str], list[str]]:
        return ["portfolio"], []

    def options(self) -> dict[str, Any]:
        """The arguments of `PortfolioOptions`."""
        about_the_table = {*Entry.model_fields, "basket", "gains"}
        return self.given(*PortfolioEntry.model_fields.keys() - about_the_table)
