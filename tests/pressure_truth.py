"""Pressures by marching up each line in small steps. It shares no code with the optimiser."""

import math
from functools import cache

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.optimize import brentq

from gathernet.algorithms import Elevation

G, R, AIR, ATMOSPHERE = 9.80665, 8.314462618, 0.0289647, 1.01325
PIPES = [("a", 52.5, 90), ("b", 77.9, 115), ("c", 102.3, 140), ("d", 154.1, 190), ("e", 254.5, 290)]


def hills(height=60.0, seed=0, base=400.0):
    """Smooth, random hills on 50 m cells, from -1 to 11 km each way."""
    rng, (y, x) = np.random.default_rng(seed), np.mgrid[:240, :240] * 50.0
    waves = zip(*rng.normal(0, 1 / 900, (2, 6)), rng.uniform(0, 7, 6))
    values = sum(np.sin(a * x + b * y + phase) for a, b, phase in waves)
    return Elevation(base + values * height / 3, (-1000, 50, 0, -1000, 0, 50))


def ground(elevation, xy):
    if elevation is None:
        return np.zeros(len(xy))
    x0, dx, _, y0, _, dy = elevation.geotransform
    cells = [(xy[:, 1] - y0) / dy - 0.5, (xy[:, 0] - x0) / dx - 0.5]
    return map_coordinates(elevation.values, cells, order=1, mode="nearest")


@cache
def darcy(reynolds, roughness):
    if reynolds <= 2000:
        return 64 / reynolds
    if reynolds < 4000:
        return 0.032 + (darcy(4000, roughness) - 0.032) * (reynolds - 2000) / 2000
    return brentq(
        lambda f: f**-0.5 + 2 * math.log10(roughness / 3.7 + 2.51 / (reynolds * f**0.5)), 1e-3, 1
    )


def thin_air(fluid, height):
    """What a gas's gauge reads more than at sea level, by the standard atmosphere."""
    lapse = (1 - 0.0065 * height / 288.15) ** (G * AIR / (R * 0.0065))
    return 0 * height if hasattr(fluid, "density") else ATMOSPHERE * (1 - lapse)


def heights_along(elevation, route, step):
    """Of each short step along a route: its metres on the map, and the heights of its ends."""
    for a, b in zip(route, route[1:]):
        count = math.ceil(math.dist(a, b) / step) or 1
        heights = ground(elevation, np.linspace(a, b, count + 1))
        yield from ((math.dist(a, b) / count, *ends) for ends in zip(heights, heights[1:]))


def density(fluid, p):
    """At a pressure over the air at sea level."""
    if hasattr(fluid, "isotherm"):
        return float(fluid.isotherm(p))
    if hasattr(fluid, "density"):
        return fluid.density
    kelvin, gravity = fluid.temperature_c + 273.15, fluid.specific_gravity
    z = fluid.z or 1 / (
        1 + 344_400 * p * 14.5038 * 10 ** (1.785 * gravity) / (1.8 * kelvin) ** 3.825
    )
    return (p + ATMOSPHERE) * 1e5 * gravity * AIR / (z * R * kelvin)


def mass_flow(fluid, m3_per_day):
    if hasattr(fluid, "density"):
        return m3_per_day / 86_400 * fluid.density
    return m3_per_day / 86_400 * 101_325 * fluid.specific_gravity * AIR / (R * 288.15)


def march(hydraulics, route, flow, diameter_mm, p, step=10.0):
    """Going up from its end: the pressure at the route's start, the most, and the top speed."""
    fluid, bore = hydraulics.fluid, diameter_mm / 1000
    flux = mass_flow(fluid, flow) / (math.pi * bore**2 / 4)
    f = darcy(flux * bore / fluid.viscosity_cp * 1000, hydraulics.roughness_mm / diameter_mm)
    seen, densities = [p], []
    for run, below, above in heights_along(
        hydraulics.elevation, np.array(route, float)[::-1], step
    ):
        loss, rise = f * flux**2 / (2 * bore) * math.hypot(run, below - above), 0
        start = p - thin_air(fluid, below)
        for _ in range(3):
            rho = density(fluid, start + rise / 2)
            rise = (loss / rho + rho * G * (below - above)) / 1e5
        seen.append(p := max(start + rise + thin_air(fluid, above), hydraulics.min_pressure))
        densities += density(fluid, start), density(fluid, p - thin_air(fluid, above))
    return p, max(seen), flux / min(densities)


def solve(hydraulics, parent, routes, flow, diameter_mm, at_root, step=10.0):
    """For each node of a tree: its pressure, its line's highest, and its line's top speed."""

    @cache
    def state(node):
        if parent[node] < 0:
            return at_root[node], at_root[node], 0
        below = state(parent[node])[0]
        if not diameter_mm[node]:
            return below, below, 0
        return march(hydraulics, routes[node], flow[node], diameter_mm[node], below, step)

    return np.array([state(node) for node in range(len(parent))]).T


def of_network(hydraulics, net, step=10.0):
    """The same for a planar network in m³/d, with no existing lines."""
    routes = {node: net.route(node) for node in net.lines}
    needed = np.broadcast_to(hydraulics.sink_pressure, (net.kind == "sink").sum())
    at_root = np.maximum(needed[net.sink], hydraulics.min_pressure)
    flow = hydraulics.design_factor * net.flow
    return solve(hydraulics, net.parent, routes, flow, net.diameter_mm, at_root, step)


def random_tree(count, seed, width=10_000):
    """Sources, and a line from each to the nearest point that is closer to the sink at (0, 0)."""
    sources = np.random.default_rng(seed).uniform(0, width, (count, 2))
    points = np.vstack([sources, (0, 0)])
    reach, gap = np.hypot(*points.T), np.linalg.norm(sources[:, None] - points, axis=2)
    parent = np.where(reach < reach[:-1, None], gap, np.inf).argmin(axis=1)
    return sources, parent, [points[[node, onward]] for node, onward in enumerate(parent)]
