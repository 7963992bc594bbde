"""What a program can rely on: signatures, fields, flags, and the answers to some fixed questions.

`python -m tests.interface.surface` prints it. A release keeps that output beside this file.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import drmp
from drmp.cli import main

COMMANDS = "describe bound trajectory order risk backtest verify reproduce"
TABLE = "month,a,b,flat\n" + "".join(
    f"2023-{month:02}-01,{a},{b},4\n"
    for month, a, b in zip(
        range(1, 13),
        [0, 0, 3, 0, 0, 1, 0, 2, 0, 9, 0, 3],
        [11.5, 14, 9, 22, 17, 13.25, 30, 12, 16, 19, 8, 21],
        strict=True,
    )
)
QUESTIONS = [
    "describe",
    "bound --problem excess --tau p90 --bootstrap 0.95 --support-min 0",
    "bound --problem LSPM --tau mean --relative 0.1",
    "bound --problem UZPM --tau 15 --beta 0.9 --method dd",
    "bound --problem LFPM --tau 10 --delta 400 --mean 15 --std 7",
    "trajectory --problem USPM --tau 15 --points 4",
    "trajectory --problem LZPM --tau 10 --deltas 0,1,5",
    "order --underage 9 --overage 1 --relative 0.1 --support-min 0",
    "order --service-level 0.9 --delta 2",
    "risk --level 0.9 --bootstrap --seed 3",
    "risk --level 0.8 --gains --delta 1 --support-min 0",
    "backtest --service-level 0.9 --window 4 --relatives 0.1,1",
]


def printed(words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        assert main(words) == 0
    return out.getvalue()


def parameters(function):
    return [
        [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
        if not one.name.startswith("_")
    ]


def signatures(names=drmp.__all__):
    found = {name: getattr(drmp, name) for name in names}
    return {
        name: parameters(one)
        for name, one in found.items()
        if inspect.isfunction(one) or dataclasses.is_dataclass(one)
    }


def flags(command):
    return sorted(set(re.findall(r"^  (--[a-z-]+)", printed([command, "--help"]), re.M)))


def answer(question):
    command, *options = question.split()
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "data.csv"), Path(folder, "out.csv")
        data.write_text(TABLE)
        fields = json.loads(printed([command, str(data), *options, "--json", "--out", str(out)]))
        del fields["notes"], fields["warnings"]  # their words are for people
        return {"json": fields, "columns": out.read_text().splitlines()[0].split(",")}


if __name__ == "__main__":
    asked = [f"{question} {series}" for question in QUESTIONS for series in ("--column b", "--all")]
    surface = {
        "names": drmp.__all__,
        "signatures": signatures(),
        "flags": {command: flags(command) for command in COMMANDS.split()},
        "answers": {question: answer(question) for question in asked},
    }
    parts = (
        f"{json.dumps(part)}: "
        + (
            "{\n"
            + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in held.items())
            + "\n}"
            if isinstance(held, dict)
            else json.dumps(held)
        )
        for part, held in surface.items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
