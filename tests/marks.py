"""Share a test's cases between `make test` and `make test-long`."""

import pytest


def quick_first(cases, count=1):
    """The cases of a parameter, with all but the first `count` marked as long."""
    cases = list(cases)
    return cases[:count] + [pytest.param(case, marks=pytest.mark.long) for case in cases[count:]]
