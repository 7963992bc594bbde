"""Series and DataFrames as the library's input."""

from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest

import drmp

SALES = pd.Series([3.0, 9, 15, 4], index=list("abcd"))
QUESTION = {"problem": "excess", "tau": 8, "delta": 1}


def test_a_frame_of_one_column_is_a_sample_and_a_wider_one_is_refused():
    assert drmp.bound(SALES.to_frame(), **QUESTION).value == drmp.bound(SALES, **QUESTION).value
    with pytest.raises(drmp.InputError, match="each_column"):
        drmp.bound(pd.concat([SALES, SALES], axis=1), **QUESTION)


def test_labelled_weights_follow_their_labels():
    weights = pd.Series([4, 3, 2, 1], index=list("dcba"))
    expected = drmp.bound([3, 9, 9, 15, 15, 15, 4, 4, 4, 4], **QUESTION).value
    assert drmp.bound(SALES, weights=weights, **QUESTION).value == pytest.approx(expected)


@pytest.mark.parametrize(("labels", "cause"), [("abcx", "lack the label 'd'"), ("abcc", "repeats")])
def test_weights_that_cannot_be_aligned_are_refused(labels, cause):
    with pytest.raises(drmp.InputError, match=cause):
        drmp.bound(SALES, weights=pd.Series(1.0, index=list(labels)), **QUESTION)


def test_each_column_keeps_labels_and_one_bad_column_stops_no_other():
    table = pd.DataFrame(
        {0: SALES, 1: list("wxyz"), 2: [1, np.inf, 2, 3], 3: np.nan, 4: [1, None, 9, 2]}
    )
    table = table.astype({4: "Int64"}).set_axis(["rye", "name", "rye", "blank", 7], axis=1)
    found = drmp.each_column(table, "excess", tau=8, delta=1, support_min=0)
    assert found.index.tolist() == table.columns.tolist()
    first, last = (drmp.bound(x, support_min=0, **QUESTION).value for x in (SALES, [1, 9, 2]))
    assert found["value"].tolist() == pytest.approx([first, *[np.nan] * 3, last], nan_ok=True)
    for note, cause in zip(
        found["note"][1:4], ["real numbers", "infinity", "no values"], strict=True
    ):
        assert cause in note


def test_each_column_refuses_an_option_that_the_question_would_ignore():
    with pytest.raises(drmp.InputError, match="tau has no meaning"):
        drmp.each_column(SALES, "cvar", tau=3, delta=1)


def test_the_version_is_the_installed_one():
    assert drmp.__version__ == version("drmp")
