"""An interior-point solver for sparse programs over three-dimensional second-order cones.

It minimises c·z subject to h + Gz lying in the cones {(t, x, y): t ≥ hypot(x, y)}. The method is
Mehrotra's predictor and corrector with Nesterov-Todd scaling. SciPy has no cone solver.
"""

from __future__ import annotations

from typing import NamedTuple, Union

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix
from scipy.sparse.linalg import splu

from .arrays import Figure
from .monitor import Monitor

MOST_STEPS = 70
TOLERANCE = 1e-10
MIRROR = np.array([[1.0], [-1.0], [-1.0]])
MOST_VARIABLES = 5  # of one cone

# For each cone, a variable's index, or -1 for none, and its coefficient.
Summand = tuple[np.ndarray, Union[np.ndarray, complex]]


class ConeProgram(NamedTuple):
    """Independent programs, solved side by side: each variable and cone names its program.

    The variables must come in an order that elimination can follow without much fill-in.
    """

    c: np.ndarray
    index: np.ndarray  # (5, cones): the variables of each cone, with -1 for none
    G: np.ndarray  # (3, 5, cones): their coefficients
    h: np.ndarray  # (3, cones)
    variable_program: np.ndarray
    cone_program: np.ndarray


class Cones:
    """Collects a program's constraints. Each has an owner, which tells its program."""

    def __init__(self) -> None:
        self._parts: list[tuple[np.ndarray, ...]] = []

    def require(self, owner: np.ndarray, terms: list[Summand], constant: Figure) -> slice:
        """That Σ terms + constant ≥ 0. Returns where these cones are among all."""
        return self._add(owner, terms, constant, [], 0j)

    def bound_length(
        self,
        owner: np.ndarray,
        bound: np.ndarray,
        terms: list[Summand],
        constant: np.ndarray | complex,
    ) -> None:
        """That the variable `bound` ≥ |Σ terms + constant|, a vector given in complex numbers."""
        self._add(owner, [(bound, 1)], 0.0, terms, constant)

    def _add(
        self,
        owner: np.ndarray,
        scalar: list[Summand],
        t: Figure,
        vector: list[Summand],
        xy: np.ndarray | complex,
    ) -> slice:
        count, first = len(owner), sum(len(part[0]) for part in self._parts)
        index, h = np.full((MOST_VARIABLES, count), -1), np.empty((3, count))
        g = np.zeros((3, MOST_VARIABLES, count))
        h[0], h[1], h[2] = t, np.real(xy), np.imag(xy)
        for k, (variable, factor) in enumerate([*scalar, *vector]):
            index[k] = variable
            if k < len(scalar):
                g[0, k] = factor
            else:
                g[1, k], g[2, k] = np.real(factor), np.imag(factor)
        self._parts.append((owner, index, g, h))
        return slice(first, first + count)

    def program(self, c: np.ndarray, variable_owner: np.ndarray, label: np.ndarray) -> ConeProgram:
        """Owners with the same `label` are of one program."""
        owner, index, g, h = (np.concatenate(column, axis=-1) for column in zip(*self._parts))
        labels, program = np.unique(label[owner], return_inverse=True)
        return ConeProgram(c, index, g, h, np.searchsorted(labels, label[variable_owner]), program)


def solve_cones(program: ConeProgram, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
    """The variables, and the dual vector of each cone. Callers check what they rely on."""
    if not len(program.c):
        return program.c, np.zeros(program.h.shape)
    solver = _Solver(program)
    with np.errstate(all="ignore"):
        for _ in range(MOST_STEPS):
            if monitor.expired() or not solver.step():
                break
    return solver.z, solver.dual


class _NormalMatrix:
    """(WG)ᵀWG has one pattern whatever the scaling W, so each step only sums up its entries."""

    def __init__(self, program: ConeProgram) -> None:
        self._g, index, count = program.G, program.index.astype(np.int64), len(program.c)
        self._pairs = np.flatnonzero((index[:, None] >= 0) & (index >= 0))
        places = (index[:, None] * count + index).ravel()[self._pairs]
        keys, self._slot = np.unique(places, return_inverse=True)
        column, row = np.divmod(keys, count)
        starts = np.searchsorted(column, np.arange(count + 1))
        self._matrix = csc_matrix((np.ones(len(keys)), row, starts), (count, count))
        self._regularised = 1 + 1e-15 * (row == column)

    def __call__(self, scaling: np.ndarray) -> csc_matrix:
        scaled = np.einsum("ijc,jmc->imc", scaling, self._g)
        entries = np.einsum("imc,inc->mnc", scaled, scaled).ravel()[self._pairs]
        self._matrix.data[:] = np.bincount(self._slot, entries) * self._regularised
        return self._matrix


class _Solver:
    def __init__(self, program: ConeProgram) -> None:
        self.program, self.normal = program, _NormalMatrix(program)
        part, slot, cone = np.nonzero((program.G != 0) & (program.index >= 0))
        at = part * len(program.cone_program) + cone, program.index[slot, cone]
        shape = program.h.size, len(program.c)
        self.matrix = csr_matrix((program.G[part, slot, cone], at), shape)
        self.transposed = self.matrix.T
        self.group = program.cone_program
        self.by_group = np.argsort(self.group, kind="stable")
        self.sizes = np.bincount(self.group)
        self.z = np.zeros(len(program.c))
        self.slack = np.zeros(program.h.shape)
        self.slack[0] = 1
        self.dual = self.slack.copy()
        self.running = np.ones(len(self.sizes), bool)

    def step(self) -> bool:
        """Take one step, and say whether another is worth taking."""
        self.primal_error = self.program.h + self._forward(self.z) - self.slack
        self.dual_error = self.program.c - self.transposed @ self.dual.ravel()
        gap = np.bincount(self.group, (self.slack * self.dual).sum(axis=0))
        error = self._largest(np.abs(self.primal_error).max(axis=0))
        self.running &= (gap > TOLERANCE * self.sizes) | (error > TOLERANCE)
        if not self.running.any() or not self._factorise():
            return False
        _, slack, dual = self._direction(-self.point)
        centring = (1 - self._step_length(slack, dual)) ** 3 * gap / self.sizes
        wanted = -_product(slack, dual)
        wanted[0] += centring[self.group]
        z, slack, dual = self._direction(_quotient(wanted, self.point) - self.point)
        self._advance(z, slack, dual, 0.98 * self._step_length(slack, dual))
        return True

    def _forward(self, z: np.ndarray) -> np.ndarray:
        return (self.matrix @ z).reshape(3, -1)

    def _largest(self, per_cone: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(per_cone[self.by_group], np.cumsum(self.sizes) - self.sizes)

    def _factorise(self) -> bool:
        self.scaling = _inverse_scaling(self.slack, self.dual)
        # Finished programs idle on a harmless matrix, so that they cannot spoil the others'.
        self.scaling[:, :, ~self.running[self.group]] = np.eye(3)[:, :, None]
        self.point = self._scale(self.slack)
        normal = self.normal(self.scaling)
        try:
            self.factors = splu(normal, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
        except RuntimeError:  # Singular: rounding allows no more progress.
            return False
        return True

    def _scale(self, vectors: np.ndarray) -> np.ndarray:
        return np.einsum("ijc,jc->ic", self.scaling, vectors)

    def _direction(self, target: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Newton's direction, with the slack and the dual in scaled form."""
        z, slack = np.zeros(len(self.z)), self._scale(self.primal_error)
        for _ in range(2):  # The second pass mends the first one's rounding.
            residual = self.transposed @ self._scale(target - slack).ravel() - self.dual_error
            correction = self.factors.solve(residual)
            z, slack = z + correction, slack + self._scale(self._forward(correction))
        return z, slack, target - slack

    def _step_length(self, slack: np.ndarray, dual: np.ndarray) -> np.ndarray:
        overshoot = np.maximum(_overshoot(self.point, slack), _overshoot(self.point, dual))
        return 1 / np.maximum(self._largest(overshoot), 1)

    def _advance(
        self, z: np.ndarray, slack: np.ndarray, dual: np.ndarray, length: np.ndarray
    ) -> None:
        new_slack = self.slack + length[self.group] * (self._forward(z) + self.primal_error)
        new_dual = self.dual + length[self.group] * self._scale(dual)
        inside = (_determinant(new_slack) > 0) & (_determinant(new_dual) > 0)
        self.running &= ~self._largest(~inside) & (length > 1e-4)
        cones, group = self.running[self.group], self.program.variable_program
        self.slack = np.where(cones, new_slack, self.slack)
        self.dual = np.where(cones, new_dual, self.dual)
        self.z = np.where(self.running[group], self.z + length[group] * z, self.z)


def _determinant(u: np.ndarray) -> np.ndarray:
    radius = np.sqrt(u[1] ** 2 + u[2] ** 2)
    return (u[0] - radius) * (u[0] + radius)


def _product(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The cone's Jordan product."""
    return np.vstack([(u * v).sum(axis=0), u[0] * v[1:] + v[0] * u[1:]])


def _quotient(w: np.ndarray, u: np.ndarray) -> np.ndarray:
    """The v whose product with u is w."""
    first = (MIRROR * u * w).sum(axis=0) / _determinant(u)
    return np.vstack([first, (w[1:] - first * u[1:]) / u[0]])


def _inverse_scaling(slack: np.ndarray, dual: np.ndarray) -> np.ndarray:
    """The symmetric matrices M, as (3, 3, cones), with M·slack = M⁻¹·dual."""
    slack_size, dual_size = np.sqrt(_determinant(slack)), np.sqrt(_determinant(dual))
    slack, dual = slack / slack_size, dual / dual_size
    axis = (MIRROR * slack + dual) / np.sqrt(2 + 2 * (slack * dual).sum(axis=0))
    axis[0] += 1
    reflection = axis[:, None] * axis / axis[0] - np.diag(MIRROR[:, 0])[:, :, None]
    return reflection * np.sqrt(dual_size / slack_size)


def _overshoot(point: np.ndarray, step: np.ndarray) -> np.ndarray:
    """One over the longest multiple of the step that keeps the point in its cone."""
    size = np.sqrt(_determinant(point))
    point = point / size
    first = (MIRROR * point * step).sum(axis=0)
    rest = step[1:] - (first + step[0]) / (point[0] + 1) * point[1:]
    return (np.sqrt(rest[0] ** 2 + rest[1] ** 2) - first) / size
