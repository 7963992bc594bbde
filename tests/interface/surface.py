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

import numpy as np
import pandas as pd

import drmp
from drmp.cli import main

COMMANDS = "describe bound trajectory order risk backtest plan portfolio verify reproduce"
MONTHS = pd.DataFrame(
    {
        "a": [0, 0, 3, 0, 0, 1, 0, 2, 0, 9, 0, 3],
        "b": [11.5, 14, 9, 22, 17, 13.25, 30, 12, 16, 19, 8, 21],
        "flat": 4,
    },
    pd.date_range("2023-01-01", periods=12, freq="MS", name="month"),
)
RETURNS = pd.DataFrame(
    np.round(np.sin(np.outer(np.arange(1, 41), [1.3, 2.1, 0.7]) ** 2) * [3, 5, 8] + 0.4, 2),
    pd.date_range("2020-01-01", periods=40, freq="MS", name="month"),
    ["x", "y", "z"],
)
OF_A_SERIES = [
    "describe",
    "bound --problem excess --tau p90 --bootstrap 0.95 --support-min 0",
    "bound --problem LSPM --tau mean --relative 0.1",
    "bound --problem UZPM --tau 15 --beta 0.9 --method dd",
    "bound --problem LFPM --tau 10 --delta 400 --mean 15 --std 7",
    "bound --problem excess --tau 20",
    "bound --problem downside --tau 12 --delta 3 --moments free --support-min 0",
    "trajectory --problem USPM --tau 15 --points 4",
    "trajectory --problem LZPM --tau 10 --deltas 0,1,5",
    "trajectory --problem UFPM --tau 15 --points 3 --moments free",
    "order --underage 9 --overage 1 --relative 0.1 --support-min 0",
    "order --service-level 0.9 --delta 2",
    "order --service-level 0.7 --confidence 0.9",
    "order --underage 3 --overage 1 --delta 2 --moments free",
    "risk --level 0.9 --bootstrap --seed 3",
    "risk --level 0.8 --gains --delta 1 --support-min 0",
    "risk --level 0.8",
    "backtest --service-level 0.9 --window 4 --relatives 0.1,1",
]
OF_A_TABLE = [
    "plan --service-level 0.9 --lead-time 1",
    "plan --underage 4 --overage 1 --review 2 --series b",
    "portfolio --level 0.9 --max-weight 0.6 --window 20 --rebalance 10",
    "portfolio --holdings x=0.5,z=0.5 --tau -2 --delta 1 --no-backtest",
    "portfolio --short --moments free --delta 0.5 --min-return 0.3 --no-backtest",
]
# The library's calls, each with the attributes and columns of its result.
CALLS = {
    "bound": lambda: drmp.bound(MONTHS["b"], "UFPM", tau=20, confidence=0.9),
    "trajectory": lambda: drmp.trajectory(MONTHS["b"], "UFPM", tau=20, deltas=[0, 1]),
    "cvar": lambda: drmp.cvar(MONTHS["b"], level=0.8, delta=1),
    "order_quantity": lambda: drmp.order_quantity(MONTHS["b"], service_level=0.8, delta=1),
    "each_column": lambda: drmp.each_column(MONTHS, "UFPM", tau="mean", relative=0.1),
    "plan": lambda: drmp.plan(MONTHS, service_level=0.9),
    "plan.explain": lambda: drmp.plan(MONTHS, service_level=0.9).explain("b"),
    "plan.comparison": lambda: drmp.plan(MONTHS, service_level=0.9).comparison(),
    "robust_portfolio": lambda: drmp.robust_portfolio(RETURNS, level=0.9, relative=0.1),
    "verify": lambda: drmp.verify(drmp.bound([1, 2, 6], "UFPM", tau=3, delta=1).certificate()),
}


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


def attributes(call):
    result = CALLS[call]()
    if isinstance(result, pd.DataFrame):
        return list(result.columns)
    return [name for name in dir(result) if not name.startswith("_")]


def flags(command):
    return sorted(set(re.findall(r"^  (--[a-z-]+)", printed([command, "--help"]), re.M)))


def answer(question):
    command, *options = question.split()
    table = RETURNS if command == "portfolio" else MONTHS
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        out = Path(folder, "out.csv")
        table.to_csv(data, float_format="%g")
        fields = json.loads(printed([command, str(data), *options, "--json", "--out", str(out)]))
        for words_for_people in ("notes", "warnings", "answer"):
            fields.pop(words_for_people, None)
        return {"json": fields, "columns": out.read_text().splitlines()[0].split(",")}


def one_entry_a_line(held):
    if not isinstance(held, dict):
        return json.dumps(held)
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in held.items()]
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    asked = [f"{question} {scope}" for question in OF_A_SERIES for scope in ("--column b", "--all")]
    surface = {
        "names": drmp.__all__,
        "signatures": signatures(),
        "attributes": {call: attributes(call) for call in CALLS},
        "flags": {command: flags(command) for command in COMMANDS.split()},
        "answers": {question: answer(question) for question in asked + OF_A_TABLE},
    }
    parts = [f"{json.dumps(part)}: {one_entry_a_line(held)}" for part, held in surface.items()]
    print("{\n" + ",\n".join(parts) + "\n}")
