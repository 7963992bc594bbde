"""What `./run quick` leaves out, besides the tests that carry the mark `slow` themselves."""

from collections import Counter

import pytest

# The start of a test's name, and how many of its cases stay among the quick ones.
SLOW = {
    "tests/solvers/test_descent.py::test_agrees_with_the_cone_program": 12,
    "tests/solvers/test_exact.py::test_awkward_data_and_tiny_radii_are_still_proven": 0,
    "tests/solvers/test_exact.py::test_those_cases_reach_every_regime": 0,
    "tests/test_docs.py::test_examples": 0,
    "tests/workflow/": 0,
}


def pytest_collection_modifyitems(items):
    seen = Counter()
    for item in items:
        for start in filter(item.nodeid.startswith, SLOW):
            seen[start] += 1
            if seen[start] > SLOW[start]:
                item.add_marker(pytest.mark.slow)
