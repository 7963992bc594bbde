"""The workflow's config as one model, and the files that it is read from.

docs/config.md explains it key by key. A user's files are overlays: each is laid over the default.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self, get_args

import yaml
from pydantic import AfterValidator, Field, ValidationError, model_validator

from drmp.data.writing import expanded
from drmp.errors import InputError
from drmp.paper.datasets import CASE_STUDIES
from drmp.pipeline import ROOT
from drmp.pipeline.entries import (
    DatasetEntry,
    Entry,
    FileKey,
    PanelEntry,
    PortfolioEntry,
    SolverName,
)
from drmp.pipeline.keys import Keys, Several, TextKey, Whole, explain

METHODS: tuple[str, ...] = get_args(SolverName)


def _name(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,63}", name):
        raise InputError("expected a name of up to 64 letters, digits, _ and -, as for a folder")
    return name


Name = Annotated[TextKey, AfterValidator(_name)]


class Coverage(Keys):
    repetitions: Annotated[Whole, Field(ge=1)] | None = None
    sizes: Several[Annotated[Whole, Field(ge=2)]] | None = None
    seed: Annotated[Whole, Field(ge=0)] | None = None


class Config(Keys):
    paper: bool = True
    datasets: dict[Name, DatasetEntry] = Field(default_factory=dict)
    panels: dict[Name, PanelEntry] = Field(default_factory=dict)
    portfolios: dict[Name, PortfolioEntry] = Field(default_factory=dict)
    coverage: Coverage = Coverage()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.paper and not self.entries():
            raise InputError("there is nothing to do: paper is false, and there is no other entry")
        baskets = [name for name, entry in self.datasets.items() if entry.tickers]
        faults = list(self._dataset_faults())
        for name, entry in self.portfolios.items():
            if entry.basket is not None and entry.basket not in baskets:
                fault = f"no data set called {entry.basket!r} has tickers"
                faults.append(f"portfolios.{name}.basket: {fault}")
        if faults:
            raise InputError("\n".join(faults))
        if self.paper and "basket" in baskets:  # built from prices, so its members are known
            members = PortfolioEntry.model_validate({"basket": "basket"})
            self.portfolios.setdefault("basket", members)
        return self

    def _dataset_faults(self) -> Iterator[str]:
        for name, entry in self.datasets.items():
            if entry.origin() == "bundled" and name not in CASE_STUDIES:
                yield f"datasets.{name}: give a file or tickers"
            if not self._for_the_paper(name):
                continue
            fixed = list(entry.given("problems", "tau", "solvers", "support_min"))
            if entry.free():
                fixed.append("the moments")
            for key in fixed:
                remedy = "choose another name, or set paper: false"
                yield f"datasets.{name}: the paper fixes {key} here; {remedy}"

    def _for_the_paper(self, name: str) -> bool:
        return self.paper and name in CASE_STUDIES

    def entries(self) -> dict[str, Entry]:
        """The user's entries, each by its folder under results/."""
        entries: dict[str, Entry] = {}
        for kind in ("datasets", "panels", "portfolios"):
            for name, entry in getattr(self, kind).items():
                entries[f"{kind}/{name}"] = entry
        return entries

    def file_keys(self) -> dict[str, FileKey]:
        """Each key that may name a file, by its place in the config, as in panels.shop.file."""
        found = {}
        for folder, entry in self.entries().items():
            for key, file_key in entry.file_keys().items():
                found[f"{folder.replace('/', '.')}.{key}"] = file_key
        return found

    def files(self) -> dict[str, str]:
        """The files that the entries name, each by its place in the config."""
        return {place: key.file for place, key in self.file_keys().items() if key.file}

    def all_datasets(self) -> dict[str, DatasetEntry]:
        """The paper's and the user's, in the order of bounds.csv."""
        if not self.paper:
            return self.datasets
        return {name: DatasetEntry() for name in CASE_STUDIES} | self.datasets

    def thresholds(self, name: str) -> dict[str, Any]:
        """A data set's problems and their τ. A user's own data take none from the paper by name."""
        entry = self.all_datasets()[name]
        is_the_papers = name in CASE_STUDIES and (self.paper or entry.origin() == "bundled")
        if is_the_papers and not entry.given("tau"):
            return entry.thresholds(CASE_STUDIES[name].taus)
        return entry.thresholds()

    def methods(self, name: str) -> list[str]:
        """The solvers to run. The exact one always does, since the others are judged against it."""
        if self._for_the_paper(name):
            return list(METHODS)
        chosen = ("exact", *self.datasets[name].solvers)
        return [method for method in METHODS if method in chosen]

    def curves(self, name: str) -> dict[str, Any]:
        """The arguments of `curves.bound_rows`."""
        entry = self.all_datasets()[name]
        curves = {"taus": self.thresholds(name), **entry.given("deltas", "support_min")}
        if self._for_the_paper(name):
            curves["quoted"] = list(CASE_STUDIES[name].deltas)
        if entry.free():
            curves |= {"moments": "free", "radius": vars(entry.radius.build())}
        elif any(other.free() for other in self.datasets.values()):
            curves["moments"] = "pinned"  # for the column that bounds.csv then has
        return curves


def load_config(overlays: Sequence[Path] = ()) -> Config:
    """The default config with these files laid over it, as Snakemake would merge them."""
    merged = read_overlay(ROOT / "config" / "config.yaml")
    for path in overlays:
        merged = _merge(merged, read_overlay(path))
    return check_config(merged, overlays)


def check_config(merged: Mapping[str, Any], overlays: Sequence[Path] = ()) -> Config:
    """The config with absolute paths. Files are sought beside the `overlays` that it came from."""
    try:
        config = Config.model_validate(merged)
    except ValidationError as error:
        raise explain(error) from None
    contents = {path: read_overlay(path) for path in overlays}
    for place, key in config.file_keys().items():
        if key.text is None:
            continue
        tried = _places_to_look(key.text, place, contents)
        found = [path for path in tried if path.is_file()]
        if found:
            setattr(key.holder, key.name, str(found[0].resolve()))
        elif not key.may_be_column:
            raise InputError(f"{place}: there is no file {' or '.join(map(str, tried))}")
    return config


def _places_to_look(file: str, place: str, overlays: Mapping[Path, Any]) -> list[Path]:
    """Beside the last overlay that gives the path, and then in the working directory."""
    folders = [Path.cwd()]
    for path, overlay in overlays.items():
        if _value_at(place, overlay) == file:
            folders = [expanded(path).absolute().parent, Path.cwd()]
    return list(dict.fromkeys(folder / expanded(file) for folder in folders))


def _value_at(place: str, overlay: Any) -> Any:
    for key in place.split("."):
        overlay = overlay.get(key) if isinstance(overlay, Mapping) else None
    return overlay


def _merge(base: Any, overlay: Any) -> Any:
    """As Snakemake's --configfile does: mappings key by key, and all else replaced whole."""
    if not isinstance(base, Mapping) or not isinstance(overlay, Mapping):
        return overlay
    merged = dict(base)
    for key, value in overlay.items():
        merged[key] = _merge(base.get(key), value)
    return merged


def read_overlay(path: Path) -> dict[str, Any]:
    """Read a YAML or JSON config file."""
    try:
        text = _decoded(expanded(path).read_bytes())
        if path.suffix.lower() == ".json":
            overlay = json.loads(text)
        else:
            overlay = yaml.safe_load(text)
            _refuse_repeated_keys(yaml.compose(text, yaml.SafeLoader))
    except OSError as error:
        raise InputError(f"cannot read the config {path}: {error.strerror}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"cannot read the config {path}: {_syntax_fault(error)}") from None
    if not isinstance(overlay, dict):
        raise InputError(f"the config {path} must hold keys with values, such as `datasets:`")
    return overlay


def _decoded(content: bytes) -> str:
    """Windows saves text as UTF-16 or cp1252. JSON's rule tells the Unicode encodings apart."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeError:
        return content.decode("cp1252")


def _refuse_repeated_keys(node: yaml.Node | None) -> None:
    """YAML keeps the last of two equal keys, which would drop a data set without a word."""
    if not isinstance(node, yaml.MappingNode):
        return
    seen = set()
    for key, value in node.value:
        if key.value in seen:
            raise ValueError(f"line {key.start_mark.line + 1}: {key.value!r} is given twice")
        seen.add(key.value)
        _refuse_repeated_keys(value)


def _syntax_fault(error: Exception) -> str:
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        return f"line {error.problem_mark.line + 1}: {error.problem}"
    if isinstance(error, UnicodeError | yaml.reader.ReaderError):
        return "it is not plain text; save it as UTF-8"
    return str(error)
