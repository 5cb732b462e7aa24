"""Flows that change: a column for each year, season or other case that one network must serve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...wording import word
from ..support.errors import InputError
from ..support.values import refuse

MOST_CASES = 120


@dataclass(frozen=True, eq=False)
class FlowCases:
    """`table` has a row for each source, with 0 where it is shut. `names` are the columns'."""

    table: np.ndarray
    names: Sequence[str]

    @classmethod
    def of(cls, table: np.ndarray, names: Sequence[str], sources: Sequence[str]) -> FlowCases:
        """From a table that has NaN for blanks."""
        check_case_count(len(names))
        cases = cls(np.where(np.isnan(table), 0, table), names)
        for case, flows in enumerate(cases.table.T):
            what, remedy = f"flow in {cases.label(case)}", "Give 0 or more, or a blank."
            refuse((flows < 0) | np.isinf(flows), word.sources, sources, flows, what, remedy)
        if not cases.table.any():
            raise InputError(f"No {word.source} has a flow in any case. Give at least one.")
        return cases

    def __len__(self) -> int:
        return len(self.names)

    def label(self, case: int) -> str:
        return f"case {case + 1} ({self.names[case]})"


def check_case_count(count: int) -> None:
    if not 0 < count <= MOST_CASES:
        raise InputError(
            f"There are {count:,} flow cases. Give 1 to {MOST_CASES}: keep those with the highest "
            "flows, or take each year's highest month."
        )


def envelopes(table: np.ndarray, most: int) -> np.ndarray:
    """At most so many rows of flows, such that no case's flow is above that of some row.

    The two are merged, into the higher of each source's flows, whose total that raises least. So a
    case that another covers goes for nothing.
    """
    rows = list(table.T)

    def rises(row: np.ndarray) -> list[float]:
        return [np.maximum(row, other).sum() - max(row.sum(), other.sum()) for other in rows]

    rise = np.array([rises(row) for row in rows])
    np.fill_diagonal(rise, np.inf)
    while len(rows) > 1 and (len(rows) > most or rise.min() <= 0):
        one, two = sorted(divmod(int(rise.argmin()), len(rows)))
        rows[one] = np.maximum(rows[one], rows.pop(two))
        rise = np.delete(np.delete(rise, two, 0), two, 1)
        rise[one] = rise[:, one] = rises(rows[one])
        rise[one, one] = np.inf
    return np.array(rows)
