"""The rasters under a map, as one picture: the cost raster's colours, and the hills' shading."""

from __future__ import annotations

import base64
from dataclasses import replace

import numpy as np
from qgis.PyQt.QtCore import QBuffer, QIODevice
from qgis.PyQt.QtGui import QImage
from scipy.ndimage import gaussian_filter

from ....algorithms.ground.relief.window import Window
from ....algorithms.model.terrain import Terrain
from ....algorithms.model.terrain.elevation import Elevation
from ....algorithms.support.errors import InputError
from ....algorithms.support.monitor import Monitor
from ...compat import tr
from ..page import Markup, tag
from ..units import spread
from .legend import Legend
from .view import FINE, View

CHEAP, DEAR, IMPASSABLE = (253, 250, 235), (196, 150, 98), (120, 120, 120)
LOW, HIGH = (243, 249, 241), (228, 208, 174)
NO_HEIGHT = (226, 228, 233)
CELL, MOST_BLUR = 2, 20  # in pixels, and in such cells


def backdrop(view: View, terrain: Terrain, legend: Legend, monitor: Monitor) -> Markup:
    if not terrain.cost_raster and not terrain.slope:
        return Markup()
    try:
        picture = _png(_colours(view, terrain, legend, monitor))
    except InputError as error:
        # The map is wider than the field, so it may meet bad cells that the design never read.
        monitor.warn(tr("The report's map is drawn without its rasters. {}").format(error))
        return Markup()
    width, height = view.size * FINE
    return tag("image", href=picture, width=width, height=height, preserveAspectRatio="none")


def _colours(view: View, terrain: Terrain, legend: Legend, monitor: Monitor) -> np.ndarray:
    grid = view.grid(CELL)
    if not terrain.slope:
        return _factors(terrain, grid, legend)
    height, cell_metres = _heights(terrain.slope.elevation, grid, monitor)
    is_gap = np.isnan(height)
    light = _light(height, cell_metres / (CELL * view.metres_per_pixel))[..., None]
    if terrain.cost_raster:
        return _factors(terrain, grid, legend) * light
    colour = _tint(height, legend) * light if not is_gap.all() else np.zeros(3)
    if is_gap.any():
        legend.area(tr("Ground"), tr("No height"), spelt(NO_HEIGHT), stroke="#bbb")
    return np.where(is_gap[..., None], NO_HEIGHT, colour)


def blend(first: tuple[int, ...], last: tuple[int, ...], share: np.ndarray) -> np.ndarray:
    return first + share[..., None] * np.subtract(last, first)


def spelt(rgb: tuple[int, ...] | np.ndarray) -> str:
    return "#" + "".join(f"{round(float(value)):02x}" for value in rgb)


def _factors(terrain: Terrain, grid: np.ndarray, legend: Legend) -> np.ndarray:
    factor = terrain.factors(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    passable = np.isfinite(factor) & (factor > 0)
    low, high = np.percentile(factor[passable], [2, 98]) if passable.any() else (1, 1)
    share = np.interp(np.log(np.where(passable, factor, 1)), np.log([low, high * 1.001]), [0, 1])
    for value, colour in ((low, CHEAP), (high, DEAR)):
        legend.area(tr("Ground"), tr("Raster × {:.3g}").format(value), spelt(colour), stroke="#bbb")
    if not passable.all():
        legend.area(tr("Ground"), tr("Impassable"), spelt(IMPASSABLE))
    return np.where(passable[..., None], blend(CHEAP, DEAR, share), IMPASSABLE)


def _heights(elevation: Elevation, grid: np.ndarray, monitor: Monitor) -> tuple[np.ndarray, float]:
    """NaN where the raster has none; with the size of its cells."""
    x, y = grid[..., 0], grid[..., 1]
    corners = complex(x.min(), y.min()), complex(x.max(), y.max())
    window = Window(elevation, *corners, replace(monitor, progress=None))
    places = window.places((x + 1j * y).ravel())
    heights = np.where(window.has_height(places), window.heights.at(places), np.nan)
    return heights.reshape(x.shape), window.cell_size


def _tint(height: np.ndarray, legend: Legend) -> np.ndarray:
    known = height[~np.isnan(height)]
    label = tr("Heights of {} m").format(spread(known.round()))
    halves = (tag("path", d=f"M{x} 1h11v12h-11z", fill=spelt(c)) for x, c in ((1, LOW), (12, HIGH)))
    legend.add(
        tr("Ground"), label, *halves, tag("path", d="M1 1h22v12H1z", fill="none", stroke="#bbb")
    )
    return blend(LOW, HIGH, (height - known.min()) / max(np.ptp(known), 1))


def _light(height: np.ndarray, cell_size: float) -> np.ndarray:
    """From the north-west, and as strong on gentle hills as on mountains."""
    # Unblurred, each cell of a coarse raster would show as a facet.
    slope = np.add(*np.gradient(height))
    facing = gaussian_filter(np.nan_to_num(slope), min(cell_size / 2, MOST_BLUR))
    known = np.append(np.abs(facing[~np.isnan(slope)]), 0)
    return 0.985 + 0.075 * np.clip(facing / max(np.percentile(known, 97), 1e-3), -1.5, 0.7)


def _png(colour: np.ndarray) -> str:
    rows, columns, _ = colour.shape
    pixels, buffer = colour.clip(0, 255).astype(np.uint8).tobytes(), QBuffer()
    image = QImage(pixels, columns, rows, 3 * columns, QImage.Format.Format_RGB888)
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(bytes(buffer.data())).decode()
