"""The Darcy friction factor."""

from __future__ import annotations

import numpy as np

LAMINAR_UP_TO = 2000.0
TURBULENT_FROM = 4000.0
# Of the bore. Colebrook's equation has no root from 3.7, as when diameters are given in metres.
ROUGHEST = 0.5


def friction_factor(reynolds: np.ndarray, relative_roughness: np.ndarray) -> np.ndarray:
    """64/Re, then Colebrook–White, with a straight line in Re between the two."""
    roughness = np.minimum(relative_roughness, ROUGHEST)
    turbulent = _colebrook(np.maximum(reynolds, TURBULENT_FROM), roughness)
    laminar = 64 / np.clip(reynolds, 1e-30, LAMINAR_UP_TO)
    share = np.clip((reynolds - LAMINAR_UP_TO) / (TURBULENT_FROM - LAMINAR_UP_TO), 0, 1)
    return laminar + share * (turbulent - laminar)


def _colebrook(reynolds: np.ndarray, relative_roughness: np.ndarray) -> np.ndarray:
    """Two Newton steps on 1/√f take Swamee and Jain's estimate to ten digits."""
    rough, smooth, scale = relative_roughness / 3.7, 2.51 / reynolds, 2 / np.log(10)
    root = -scale * np.log(rough + 5.74 * reynolds**-0.9)
    for _ in range(2):
        inner = rough + smooth * root
        root = root - (root + scale * np.log(inner)) / (1 + scale * smooth / inner)
    return root**-2.0
