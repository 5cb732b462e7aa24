"""Stations' power and cost from their formulas, and a liquid's sizing as an integer program."""

import math

import numpy as np
from pressure_truth import AIR, ATMOSPHERE, R, density, march, mass_flow, thin_air


def power_kw(hydraulics, m3_per_day, inlet, outlet, height=0):
    fluid, efficiency = hydraulics.fluid, hydraulics.stations.efficiency
    inlet, outlet = inlet - thin_air(fluid, height), outlet - thin_air(fluid, height)
    kg = mass_flow(fluid, m3_per_day * hydraulics.design_factor)
    if hasattr(fluid, "density"):
        return kg / density(fluid, inlet) * (outlet - inlet) * 100 / efficiency
    ratio, stages = (outlet + ATMOSPHERE) / (inlet + ATMOSPHERE), 1
    while ratio ** (1 / stages) > 4:
        stages += 1
    molar, kelvin = fluid.specific_gravity * AIR, fluid.temperature_c + 273.15
    z = (inlet + ATMOSPHERE) * 1e5 * molar / (density(fluid, inlet) * R * kelvin)
    head = z * R * kelvin / molar * stages * 1.3 / 0.3 * (ratio ** (0.3 / 1.3 / stages) - 1)
    return kg * head / efficiency / 1000


def per_kw(hydraulics):
    """Capital, and energy year by year."""
    energy, total = hydraulics.energy, hydraulics.stations.cost_per_kw
    price = 0.1 if energy.price_per_kwh is None else energy.price_per_kwh
    for year in range(1, 1 + energy.years):
        running = 8760 / hydraulics.design_factor
        total += price * running / (1 + energy.discount_rate) ** year
    return total


def check_network(hydraulics, net, error=0.01, step=10):
    """A planar network in m³/d works, by a march up each line, and its stations are as priced."""
    has = np.broadcast_to(hydraulics.source_pressure, len(net.limit))
    at_sinks = np.broadcast_to(hydraulics.sink_pressure, (net.kind == "sink").sum())
    before, cost, fastest = {}, net.line_cost.sum(), hydraulics.max_velocity or math.inf
    waiting = np.flatnonzero(net.kind == "sink").tolist()
    for node in waiting:
        waiting += np.flatnonzero(net.parent == node).tolist()
        after = before[net.parent[node]] if net.parent[node] >= 0 else at_sinks[net.sink[node]]
        if net.length[node]:
            flow = hydraulics.design_factor * net.flow[node]
            line = net.route(node), flow, net.diameter_mm[node]
            after, most, speed = march(hydraulics, *line, after, step)
            assert most <= hydraulics.max_pressure + error and speed <= fastest * 1.01
        before[node] = after - net.boost[node]
        assert abs(before[node] - net.pressure[node]) < error
        assert before[node] > hydraulics.min_pressure - error
        assert node >= len(has) or before[node] < has[node] + error
        if net.boost[node]:
            ends = net.pressure[node], net.pressure[node] + net.boost[node]
            power = power_kw(hydraulics, net.flow[node], *ends, net.pressures.elevation[node])
            assert math.isclose(net.power_kw[node], power, rel_tol=1e-4)
            cost += hydraulics.stations.fixed_cost + per_kw(hydraulics) * power
    return cost


def integer_program(hydraulics, parent, lines, flow):
    """The least cost of a liquid's tree, with a station at any node. The sink is the last.

    Each node has a pressure before its station, a boost and a switch, and each line a size.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, pipes = len(parent), hydraulics.pipes
    least, most = hydraulics.min_pressure, hydraulics.max_pressure
    before, boost, switch = np.arange(3 * (count + 1)).reshape(3, -1)
    size = 3 * (count + 1) + np.arange(count * len(pipes)).reshape(count, -1)
    cost, rows = np.zeros(size.max() + 1), []

    def row(low, high, *terms):
        factors = np.zeros(len(cost))
        for columns, values in terms:
            factors[columns] += values
        rows.append((factors, low, high))

    for node in range(count + 1):
        cost[switch[node]] = hydraulics.stations.fixed_cost
        cost[boost[node]] = per_kw(hydraulics) * power_kw(hydraulics, flow[node], 0, 1)
        row(-np.inf, 0, (boost[node], 1), (switch[node], least - most))
        row(-np.inf, most, (before[node], 1), (boost[node], 1))
    row(*[hydraulics.sink_pressure] * 2, (before[-1], 1), (boost[-1], 1))
    for node, line in enumerate(lines):
        carried = hydraulics.design_factor * flow[node]
        rise = [march(hydraulics, line, carried, bore, 500)[0] - 500 for _, bore, _ in pipes]
        cost[size[node]] = math.dist(*line) * hydraulics.prices
        row(1, 1, (size[node], 1))
        ends = (before[node], 1), (boost[node], 1), (before[parent[node]], -1)
        row(0, np.inf, *ends, (size[node], -np.array(rise)))
        if hydraulics.good_practice and parent[node] < count:
            bores = hydraulics.diameters_mm
            row(0, np.inf, (size[parent[node]], bores), (size[node], -bores))
    low, high = np.zeros(len(cost)), np.ones(len(cost))
    low[before], high[before], high[boost] = least, [*hydraulics.source_pressure, most], np.inf
    factors, *bounds = map(np.array, zip(*rows))
    whole = np.arange(len(cost)) >= switch[0]
    constraints = LinearConstraint(factors, *bounds)
    return milp(cost, constraints=constraints, integrality=whole, bounds=Bounds(low, high)).fun
