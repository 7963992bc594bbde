"""Hold a config to its schema, and say in plain words what is wrong with it."""

import dataclasses
import datetime
import difflib
import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, FormatChecker, ValidationError

from drmp.data.reading import ReadOptions
from drmp.errors import InputError
from drmp.pipeline.layout import ROOT

Schema = dict[str, Any]

_TYPE_NAMES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number",
    "object": "keys with values",
    "string": "text",
}


def validate(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the config with each value in the type that the schema wants, or raise InputError."""
    schema = load_schema()
    repaired: dict[str, Any] = _repair(config, schema)
    validator = Draft202012Validator(schema, format_checker=FormatChecker(["date"]))
    faults = [fault for error in validator.iter_errors(repaired) for fault in _explain(error)]
    if faults:
        raise InputError("invalid config:\n  " + "\n  ".join(dict.fromkeys(faults)))
    return repaired


@cache
def load_schema() -> Schema:
    path = ROOT / "workflow" / "schemas" / "config.schema.yaml"
    schema: Schema = yaml.safe_load(path.read_text(encoding="utf-8"))
    options = {field.name: _option_schema(field) for field in dataclasses.fields(ReadOptions)}
    for entry in ("dataset", "panel"):
        schema["$defs"][entry]["properties"].update(options)
    return schema


def _option_schema(field: dataclasses.Field[Any]) -> Schema:
    if choices := field.metadata.get("choices"):
        return {"enum": list(choices)}
    if isinstance(field.default, bool):
        return {"type": "boolean"}
    return {"type": "integer" if "int" in str(field.type) else "string"}


def _repair(value: Any, schema: Schema) -> Any:
    """Undo what YAML and --config do to a value, wherever only one reading is possible."""
    if "$ref" in schema:
        schema = load_schema()["$defs"][schema["$ref"].rpartition("/")[2]]
    wanted = schema.get("type", "")
    if isinstance(value, Mapping):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {key: _repair(item, known.get(key, other)) for key, item in value.items()}
    if wanted == "array" and value is not None:
        items = value if isinstance(value, list | tuple) else [value]
        return [_repair(item, schema["items"]) for item in items]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if wanted == "boolean" and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if ("number" in wanted or wanted == "integer") and isinstance(value, str | float):
        return _number(value, whole=wanted == "integer")
    return value


def _number(value: str | float, *, whole: bool) -> str | float:
    """YAML takes 1e-8 for text. NaN and infinity become text, so that the schema refuses them."""
    try:
        number = float(value)
    except ValueError:
        return value
    if not math.isfinite(number):
        return str(value)
    return int(number) if whole and number.is_integer() else number


def _explain(error: ValidationError) -> Iterator[str]:
    path = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in error.absolute_path)
    place = f"{path.removeprefix('.')}: " if path else ""
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in error.instance:
            if key not in known:
                yield f"{place}unknown key {key!r}; {_suggestion(key, known)}"
    else:
        yield place + _describe(error)


def _describe(error: ValidationError) -> str:
    value, rule = error.instance, error.validator
    if rule == "enum":
        return f"{value!r} is not allowed; {_suggestion(value, error.validator_value)}"
    if value is None:
        return "has no value; give it one or leave the key out"
    if rule == "type" and error.validator_value == "string":
        if isinstance(value, bool):
            words = "on, yes or true" if value else "off, no or false"
            return f"YAML reads {words} as {str(value).lower()}; put it in quotes, as in 'ON'"
        if isinstance(value, int | float):
            return f"YAML reads this as the number {value}; put it in quotes"
    if rule != "required" and "description" in error.schema:
        return f"expected {error.schema['description']}, not {value!r}"
    if rule == "type":
        return f"expected {_TYPE_NAMES[error.validator_value]}, not {value!r}"
    return str(error.message)


def _suggestion(given: object, choices: list[str]) -> str:
    close = difflib.get_close_matches(str(given).lower(), choices, n=1, cutoff=0.7)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"
