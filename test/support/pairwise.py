"""Thins a test's cases so that each pair of its parameters' values still occurs."""

from collections import defaultdict
from itertools import combinations


def needless_cases(items):
    """Of pytest's items with the mark `pairwise`, those that no pair of values needs."""
    by_test = defaultdict(list)
    for item in items:
        if item.get_closest_marker("pairwise") and hasattr(item, "callspec"):
            by_test[item.function].append(item)
    return [item for cases in by_test.values() for item in _needless(cases)]


def _needless(cases):
    """Takes the case with the most pairs that are still missing, until none is."""
    pairs = {case: _pairs(case.callspec.params) for case in cases}
    missing = set().union(*pairs.values())
    rest = list(cases)
    while missing:
        best = max(rest, key=lambda case: len(pairs[case] & missing))
        rest.remove(best)
        missing -= pairs[best]
    return rest


def _pairs(parameters):
    values = [(name, repr(value)) for name, value in parameters.items()]
    return {*values, *combinations(values, 2)}
