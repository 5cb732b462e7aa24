"""Advice to gather pads, where the sources look like wellheads."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..compat import tr
from ..job import Job

PAD_METRES = 50
FEWEST, LEAST_SHARE = 4, 0.2


def suggest_pads(job: Job, sources: np.ndarray) -> None:
    spots, counts = np.unique(sources, axis=0, return_counts=True)
    gaps = cKDTree(spots).query(spots, 2, distance_upper_bound=PAD_METRES)[0][:, 1]
    close = int(counts[np.isfinite(gaps)].sum())
    if close >= max(FEWEST, LEAST_SHARE * len(sources)):
        message = tr(
            "{:,} of the {:,} sources stand within {} m of another. If they are wells on pads, "
            "run the model 'Group wells into pads' (gathernet:groupwells) first, and gather the "
            "pads."
        )
        job.feedback.pushInfo(message.format(close, len(sources), PAD_METRES))
