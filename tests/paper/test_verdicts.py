from dataclasses import replace

import pytest

from drmp.paper import printed
from drmp.paper.verdicts import judge_number


@pytest.mark.parametrize(
    ("paper", "precision", "dataset", "ours", "verdict"),
    [
        ("15.80", "", "iphone", 15.79, "reproduced"),
        ("15.80", "", "iphone", 15.789, "differs"),
        ("15.8", "", "iphone", 15.71, "reproduced"),
        ("1", "exact", "two_point", 1.0, "reproduced"),
        ("1", "exact", "two_point", 0.999, "differs"),
        ("38%", "", "iphone", 38.9, "reproduced"),
        ("290", "about", "iphone", 289.1, "reproduced"),
        ("290", "about", "iphone", 304, "close"),
        ("290", "about", "iphone", 305, "differs"),
        ("290", "", "iphone", 292, "differs"),
        ("9.43", "", "basket", 9.35, "close"),
        ("9.43", "", "basket", 9.33, "differs"),
        ("9.43", "about", "basket", float("nan"), "differs"),
    ],
)
def test_rules(paper, precision, dataset, ours, verdict):
    row = replace(printed.everything()[0], paper=paper, precision=precision, dataset=dataset)
    assert judge_number(row, ours) == verdict
