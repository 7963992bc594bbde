"""The workflow's config as one model, which docs/config.md explains key by key."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, Field, ValidationError, model_validator

from drmp.errors import InputError
from drmp.paper.datasets import CASE_STUDIES, CaseStudy
from drmp.pipeline.entries import Dataset, Method, Panel, Portfolio, Source
from drmp.pipeline.keys import Keys, Several, Text, Whole, explain
from drmp.pipeline.layout import ROOT
from drmp.pipeline.overlays import locate, merge, read_overlay

METHODS: tuple[str, ...] = get_args(Method)


def _name(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,63}", name):
        raise InputError("expected a name of up to 64 letters, digits, _ and -, as for a folder")
    return name


Name = Annotated[Text, AfterValidator(_name)]


class Coverage(Keys):
    repetitions: Annotated[Whole, Field(ge=1)] | None = None
    sizes: Several[Annotated[Whole, Field(ge=2)]] | None = None
    seed: Annotated[Whole, Field(ge=0)] | None = None


class Config(Keys):
    paper: bool = True
    datasets: dict[Name, Dataset] = Field(default_factory=dict)
    panels: dict[Name, Panel] = Field(default_factory=dict)
    portfolios: dict[Name, Portfolio] = Field(default_factory=dict)
    coverage: Coverage = Coverage()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.paper or self.entries()):
            raise InputError("there is nothing to do: paper is false, and there is no other entry")
        baskets = [name for name, entry in self.datasets.items() if entry.tickers]
        faults = list(self._dataset_faults()) + [
            f"portfolios.{name}.basket: no data set called {entry.basket!r} has tickers"
            for name, entry in self.portfolios.items()
            if entry.basket not in (None, *baskets)
        ]
        if faults:
            raise InputError("\n".join(faults))
        if self.paper and "basket" in baskets:  # built from prices, so its members are known
            self.portfolios.setdefault("basket", Portfolio.model_validate({"basket": "basket"}))
        return self

    def _dataset_faults(self) -> Iterator[str]:
        for name, entry in self.datasets.items():
            if entry.origin() == "bundled" and name not in CASE_STUDIES:
                yield f"datasets.{name}: give a file or tickers"
            if self._for_the_paper(name):
                fixed = [*entry.given("problems", "tau", "solvers", "support_min")]
                for key in fixed + ["the moments"] * entry.free():
                    remedy = "choose another name, or set paper: false"
                    yield f"datasets.{name}: the paper fixes {key} here; {remedy}"

    def _for_the_paper(self, name: str) -> bool:
        return self.paper and name in CASE_STUDIES

    def entries(self) -> dict[str, Source]:
        """The user's entries, each by its folder under results/."""
        sections: dict[str, Mapping[str, Source]] = {"datasets": self.datasets}
        sections |= {"panels": self.panels, "portfolios": self.portfolios}
        return {f"{key}/{name}": one for key in sections for name, one in sections[key].items()}

    def files(self) -> dict[str, str]:
        """The files that the entries name, each by its place in the config."""
        return {place: file for place, _, file in self._named_files()}

    def _named_files(self) -> Iterator[tuple[str, Keys, str]]:
        for folder, entry in self.entries().items():
            for key, holder in entry.file_keys().items():
                if isinstance(file := getattr(holder, key.split(".")[-1]), str):
                    yield f"{folder.replace('/', '.')}.{key}", holder, file

    def all_datasets(self) -> dict[str, Dataset]:
        """The paper's and the user's, in the order of bounds.csv."""
        return {name: Dataset() for name in CASE_STUDIES if self.paper} | self.datasets

    def study(self, name: str) -> CaseStudy | None:
        """The study whose τ a data set takes, if any: a user's own data take none by name."""
        return (
            CASE_STUDIES.get(name)
            if self.paper or self.datasets[name].origin() == "bundled"
            else None
        )

    def methods(self, name: str) -> list[str]:
        """The solvers to run. The exact one always does, since the others are judged against it."""
        chosen = METHODS if self._for_the_paper(name) else ("exact", *self.datasets[name].solvers)
        return [method for method in METHODS if method in chosen]

    def curves(self, name: str) -> dict[str, Any]:
        """The arguments of `curves.bound_rows`."""
        entry = self.all_datasets()[name]
        curves = {
            "taus": entry.thresholds(self.study(name)),
            **entry.given("deltas", "support_min"),
        }
        if self._for_the_paper(name):
            curves["quoted"] = list(CASE_STUDIES[name].deltas)
        if entry.free():
            curves |= {"moments": "free", "radius": vars(entry.radius.build())}
        elif any(other.free() for other in self.datasets.values()):
            curves["moments"] = "pinned"  # for the column that bounds.csv then has
        return curves


def check_config(merged: Mapping[str, Any], overlays: Sequence[Path] = ()) -> Config:
    """The config with absolute paths. Files are sought beside the `overlays` that it came from."""
    try:
        config = Config.model_validate(merged)
    except ValidationError as error:
        raise explain(error) from None
    laid = {path: read_overlay(path) for path in overlays}
    for place, holder, file in config._named_files():
        setattr(holder, place.split(".")[-1], locate(file, place.split("."), laid))
    return config


def load_config(overlays: Sequence[Path] = ()) -> Config:
    """The default config with these files laid over it, as Snakemake would merge them."""
    files = [ROOT / "config" / "config.yaml", *overlays]
    return check_config(reduce(merge, map(read_overlay, files)), overlays)
