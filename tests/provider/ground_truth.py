"""What vector ground, a raster and pressure do to a line, worked out slowly with Shapely."""

import math
from itertools import product

import numpy as np
from scipy.optimize import brentq
from shapely.geometry import LineString, Point
from shapely.ops import substring

# In metres. A line this near a corridor, a border or a river may be on it.
NEAR = 0.004
GRAVITY, GAS_CONSTANT, AIR, ATMOSPHERE = 9.80665, 8.314462, 0.0289647, 1.01325
WATER_AT_65 = {"DENSITY": 980.8, "VISCOSITY": 0.433}


def segments(xy):
    return [LineString([a, b]) for a, b in zip(xy, xy[1:]) if math.dist(a, b) > 1e-7]


def vertices(shape):
    return [xy for part in getattr(shape, "geoms", [shape]) for xy in part.coords]


def pieces(xy, cutters):
    """A line cut wherever it meets one of the others, or passes one's vertex."""
    for segment in segments(xy):
        cuts = {0, segment.length}
        for other in (other for other in cutters if other.distance(segment) < NEAR):
            met = vertices(other) + vertices(other.intersection(segment))
            cuts |= {segment.project(p) for p in map(Point, met) if segment.distance(p) < NEAR}
        ends = [segment.interpolate(cut).coords[0] for cut in sorted(cuts)]
        yield from segments(np.array(ends))


def corridor_factor(piece, corridors):
    """That of the cheapest corridor that a piece is along, or None."""
    marks = [piece.interpolate(share, normalized=True) for share in (0, 0.5, 1)]
    along = (f for line, f in corridors if all(line.distance(mark) < NEAR for mark in marks))
    return min(along, default=None)


def weighted_length(xy, zones, corridors, raster_at, raster_lines, steepness):
    """`zones` and `corridors` are pairs of a shape and its factor."""
    total, borders = 0, [zone.boundary for zone, _ in zones]
    for piece in pieces(xy, [*borders, *(line for line, _ in corridors), *raster_lines]):
        a, b = np.array(piece.coords)
        aside = NEAR * (b - a)[::-1] * [1, -1] / piece.length
        sides = Point((a + b) / 2 + aside), Point((a + b) / 2 - aside)
        zoned = min(max((f for zone, f in zones if zone.contains(p)), default=1) for p in sides)
        ground = raster_at(*(a + b) / 2)
        assert np.isfinite(ground) or piece.length < 0.5, "a line crosses NoData"
        factor = corridor_factor(piece, corridors) or zoned * np.nan_to_num(ground)
        total += piece.length * factor * steepness(piece)
    return total


def passages(xy, river):
    """The fewest and most times that a line can be said to cross. They differ where it touches."""
    line, tips = LineString(xy), [Point(river.coords[end]) for end in (0, -1)]
    if line.distance(river) > NEAR:
        return 0, 0
    # Walk along it in steps that end just short of, and just beyond, each meeting with the river.
    marks, done = {0, line.length}, 0
    for piece in pieces(xy, [river]):
        marks |= {done + share * piece.length for share in (0, 0.001, 0.5, 0.999, 1)}
        done += piece.length
    dry = [at for at in sorted(marks) if river.distance(line.interpolate(at)) > NEAR]
    fewest = most = 0
    for low, high in zip([0, *dry], [*dry, line.length]):
        step = substring(line, low, high)
        if step.length and step.distance(river) <= NEAR:
            chord = [step.coords[0], step.coords[-1]]
            is_clear = low in dry and high in dry and all(step.distance(t) > NEAR for t in tips)
            odd = (
                sum(a.intersects(b) for a, b in product(segments(chord), segments(river.coords)))
                % 2
            )
            fewest += odd * is_clear
            most += 1 if odd and is_clear else 2
    return fewest, most


def friction(reynolds, roughness):
    def colebrook(at):
        root = brentq(lambda x: x + 2 * math.log10(roughness / 3.7 + 2.51 * x / at), 1, 100)
        return root**-2

    if reynolds < 4000:
        return (
            64 / reynolds
            if reynolds < 2000
            else np.interp(reynolds, [2000, 4000], [0.032, colebrook(4000)])
        )
    return colebrook(reynolds)


def _steps(xy, height_at):
    """The run and the two heights of each step of up to 2 m along a line."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    at = np.union1d(along, np.arange(0, along[-1], 2.0))
    height = height_at(*(np.interp(at, along, axis) for axis in xy.T))
    return list(zip(np.diff(at), height, height[1:]))


def _air(height, fluid):
    """The pascals that a gauge reads as 0: for a gas, the standard atmosphere at that height."""
    thinning = (1 - 0.0065 * height / 288.15) ** 5.25588 if "Z_FACTOR" in fluid else 1
    return ATMOSPHERE * 1e5 * thinning


def _loss(kg_per_s, diameter_mm, fluid):
    """f G² / D"""
    bore = diameter_mm / 1000
    flux = (kg_per_s + 1e-12) / (math.pi * bore**2 / 4)
    rough = friction(flux * bore / (fluid["VISCOSITY"] / 1000), 0.045 / diameter_mm)
    return rough * flux**2 / bore


def _past(pascal, run, fall, loss, fluid):
    """The absolute pressure a step further on. Friction raises it upstream, where `loss` is > 0."""
    if "DENSITY" in fluid:
        friction_head = loss * math.hypot(run, fall) / (2 * fluid["DENSITY"])
        return pascal + friction_head + fluid["DENSITY"] * GRAVITY * fall
    zrt = fluid["Z_FACTOR"] * GAS_CONSTANT * (fluid["TEMPERATURE"] + 273.15)
    zrt /= AIR * fluid["SPECIFIC_GRAVITY"]
    return math.sqrt(
        pascal**2 * (1 + 2 * GRAVITY * fall / zrt) + loss * zrt * math.hypot(run, fall)
    )


def pressure_upstream(bar, xy, kg_per_s, diameter_mm, fluid, height_at, least_bar):
    """The gauge pressure needed at a line's first vertex, given that at its last."""
    loss, steps = _loss(kg_per_s, diameter_mm, fluid), _steps(xy, height_at)[::-1]
    for run, start, end in steps:
        pascal = _past(bar * 1e5 + _air(end, fluid), run, end - start, loss, fluid)
        bar = max((pascal - _air(start, fluid)) / 1e5, least_bar)
    return bar


def pressures_outward(bar, xy, flow, diameter_mm, fluid, height_at):
    """The gauge pressures along a supply's line, given that at its first vertex.

    Heat is in kW between 80 and 50 °C, in two pipes whose heights cancel. Else a flow is in kg/s.
    """
    pipes, weight = 1, 1
    if not fluid.keys() & {"DENSITY", "Z_FACTOR"}:
        flow, fluid, pipes, weight = flow / (4.1862 * 30), WATER_AT_65, 2, 0
    loss, bars = pipes * _loss(flow, diameter_mm, fluid), [bar]
    for run, start, end in _steps(xy, height_at):
        flat = math.hypot(run, end - start) if pipes == 2 else run
        pascal = _past(
            bars[-1] * 1e5 + _air(start, fluid), flat, weight * (start - end), -loss, fluid
        )
        bars.append((pascal - _air(end, fluid)) / 1e5)
    return np.array(bars)
