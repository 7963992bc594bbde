from dataclasses import replace

import pytest

from drmp.paper import printed
from drmp.paper.verdicts import judge_number


@pytest.mark.parametrize(
    ("paper", "about", "dataset", "ours", "verdict"),
    [
        ("15.80", "", "iphone", 15.79, "reproduced"),
        ("15.80", "", "iphone", 15.789, "differs"),
        ("15.8", "", "iphone", 15.71, "reproduced"),
        ("38%", "", "iphone", 38.9, "reproduced"),
        ("290", "yes", "iphone", 289.1, "reproduced"),
        ("290", "yes", "iphone", 304, "close"),
        ("290", "yes", "iphone", 305, "differs"),
        ("290", "", "iphone", 292, "differs"),
        ("9.43", "", "basket", 9.35, "close"),
        ("9.43", "", "basket", 9.33, "differs"),
        ("9.43", "yes", "basket", float("nan"), "differs"),
    ],
)
def test_rules(paper, about, dataset, ours, verdict):
    row = replace(printed.everything()[0], paper=paper, about=about, dataset=dataset)
    assert judge_number(row, ours) == verdict
