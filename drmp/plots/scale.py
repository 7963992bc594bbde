"""How a bound is shown: order 2 as its root, so that every axis is in the data's units."""

from drmp.model.problems import Problem
from drmp.plots.style import with_unit


def formula(problem: Problem) -> str:
    return f"√{problem.formula}" if problem.order == 2 else problem.formula


def value_label(problem: Problem, unit: str = "") -> str:
    name = problem.name.replace("-", " ").capitalize()
    name = f"Expected {name.lower()}" if problem.order == 1 else name
    name = "Probability" if problem.order == 0 else name
    return with_unit(f"{name}, {formula(problem)}", unit if problem.order else "")


def radius_label(unit: str = "") -> str:
    return with_unit("Squared Wasserstein radius δ", f"{unit or 'data units'}²")
