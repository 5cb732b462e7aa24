"""A supply's flows, pressures and costs by marching out from its plants, and a liquid's sizing as
an integer program. It shares no code with the optimiser."""

import math

import numpy as np
from pressure_truth import G, darcy, density, heights_along, mass_flow, thin_air
from station_truth import power_kw

# Of water at 65 °C and 6 bar, by CoolProp, in kJ/(kg K).
HEAT_CAPACITY = 4.1862


def is_heat(supply):
    return hasattr(supply.fluid, "supply_c")


def line_flow(supply, demands):
    """Of a line that serves these: the largest in full, and a share of each of the others."""
    *others, largest = sorted([0, *demands])
    return largest + supply.simultaneity * sum(others)


def cubic_metres(supply, flow):
    """A day, from m³/d or from kW at a mean of 65 °C."""
    if not is_heat(supply):
        return flow
    kg = flow / HEAT_CAPACITY / (supply.fluid.supply_c - supply.fluid.return_c)
    return kg / supply.fluid.density * 86_400


def march(supply, route, flow, diameter_mm, p, step=10.0):
    """The pressures along a route that starts with p, and the top speed."""
    fluid, bore = supply.fluid, diameter_mm / 1000
    kg = mass_flow(fluid, cubic_metres(supply, flow) * supply.design_factor)
    flux, (pipes, gravity) = kg / (math.pi * bore**2 / 4), (2, 0) if is_heat(supply) else (1, G)
    reynolds = flux * bore / fluid.viscosity_cp * 1000
    f, seen = darcy(reynolds, supply.roughness_mm / diameter_mm) if flow else 0, [p]
    densities = []
    for run, near, far in heights_along(supply.elevation, route, step):
        loss, fall = pipes * f * flux**2 / (2 * bore) * math.hypot(run, far - near), 0
        start = p - thin_air(fluid, near)
        for _ in range(3):
            rho = density(fluid, max(start - fall / 2, -1))
            fall = (loss / rho + rho * gravity * (far - near)) / 1e5
        seen.append(p := start - fall + thin_air(fluid, far))
        densities.append(density(fluid, max(min(start, start - fall), -1)))
    return seen, flux / min(densities)


def served_by(parent, count):
    """For each node, the consumers behind it."""
    behind = [[] for _ in parent]
    for consumer in range(count):
        node = consumer
        while node >= 0:
            behind[node].append(consumer)
            node = parent[node]
    return behind


def present_value(supply, unless_given=0):
    energy = supply.energy
    price = unless_given if energy.price_per_kwh is None else energy.price_per_kwh
    years = range(1, 1 + energy.years)
    return sum(8760 * price / (1 + energy.discount_rate) ** year for year in years)


def check_supply(supply, net, demands, error=0.01, step=10):
    """A planar network with no existing lines works in every case. Returns what its lines and
    stations cost on ordinary ground."""
    demands = np.reshape(demands, (len(net.limit), -1))
    behind, powers = served_by(net.parent, len(demands)), []
    for case, column in enumerate(demands.T):
        flow = [line_flow(supply, column[some]) for some in behind]
        assert np.allclose(flow, net.case_flow[:, case])
        powers.append(_check_case(supply, net.in_case(case), flow, column > 0, error, step))
    names, cost = list(supply.names), 0
    for node in net.lines:
        size, metres = names.index(net.pipe[node]), net.length[node]
        assert len(behind[node]) < 2 or net.diameter_mm[node] >= (supply.min_main_mm or 0)
        feeder = net.parent[node]
        if supply.good_practice and net.length[feeder]:
            assert net.diameter_mm[feeder] >= net.diameter_mm[node]
        cost += supply.pipes[size].price * metres
        if is_heat(supply):
            fluid = supply.fluid
            kelvins = (fluid.supply_c + fluid.return_c) / 2 - fluid.ground_c
            cost += supply.losses[size] * kelvins * metres / 1000 * present_value(supply)
    for power in np.transpose(powers)[net.stations]:
        cost += supply.stations.fixed_cost + supply.stations.cost_per_kw * power.max()
        cost += power.mean() / supply.design_factor * present_value(supply, 0.1)
    return cost


def _check_case(supply, net, flow, is_open, error, step):
    needs = np.broadcast_to(supply.consumer_pressure, len(is_open))
    plants = np.flatnonzero(net.kind == "sink").tolist()
    given = np.resize(supply.plant_pressure, len(plants) - net.new_sinks)
    given = np.append(given, [np.min(supply.plant_pressure)] * net.new_sinks)
    after, at_rest, power = {}, {}, np.zeros(len(flow))
    for node in (waiting := plants.copy()):
        waiting += np.flatnonzero(net.parent == node).tolist()
        if (parent := net.parent[node]) < 0:
            p = still = given[plants.index(node)]
        else:
            p, still = after[parent], at_rest[parent]
        if net.length[node]:
            route, bore = net.route(node)[::-1], net.diameter_mm[node]
            along, speed = march(supply, route, flow[node], bore, p, step)
            resting = march(supply, route, 0, bore, still, step)[0]
            assert min(along) >= supply.min_pressure - error
            assert max(resting) <= (supply.max_pressure or math.inf) + error
            assert speed <= 1.01 * (supply.max_velocity or math.inf)
            p, still = along[-1], resting[-1]
        assert abs(p - net.pressure[node]) < error
        after[node] = p + net.boost[node]
        at_rest[node] = max(still, after[node])
        assert after[node] <= (supply.max_pressure or math.inf) + error
        if node < len(needs) and is_open[node]:
            assert after[node] > needs[node] - error
            assert abs(after[node] - needs[node] - net.pressures.margin[node]) < error
        if net.boost[node]:
            ends = net.pressure[node], net.pressure[node] + net.boost[node]
            height = net.pressures.elevation[node]
            power[node] = power_kw(supply, cubic_metres(supply, flow[node]), *ends, height)
    return power


def integer_program(supply, parent, lines, demands):
    """The least cost of a liquid's tree, with any stations at its nodes. The plant is the last.

    Each node has the pressure that reaches it, a boost and a switch, and each line a size. Lines
    run from their node to its parent.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import lil_matrix

    count, bores = len(parent), supply.diameters_mm
    least, most = supply.min_pressure, supply.max_pressure or 1e3
    gets, boost, switch = np.arange(3 * (count + 1)).reshape(3, -1)
    size = 3 * (count + 1) + np.arange(count * len(bores)).reshape(count, -1)
    cost, rows = np.zeros(size.max() + 1), []
    low, high = np.zeros(len(cost)), np.ones(len(cost))
    low[gets], high[gets], high[boost] = least, most, most if supply.stations else 0
    low[gets[-1]] = high[gets[-1]] = supply.plant_pressure
    behind = served_by([*parent, -1], count)
    flow = [line_flow(supply, np.asarray(demands)[some]) for some in behind]
    for node, needs in enumerate([*np.broadcast_to(supply.consumer_pressure, count), least]):
        rows.append((needs, most, (gets[node], 1), (boost[node], 1)))
        if supply.stations:
            per_kw = supply.stations.cost_per_kw + present_value(supply) / supply.design_factor
            cost[switch[node]] = supply.stations.fixed_cost
            cost[boost[node]] = per_kw * power_kw(supply, cubic_metres(supply, flow[node]), 0, 1)
            rows.append((-np.inf, 0, (boost[node], 1), (switch[node], least - most)))
    for node, line in enumerate(lines):
        marches = [march(supply, line[::-1], flow[node], bore, 1e6, 5) for bore in bores]
        fall, speed = 1e6 - np.array([one[0] for one in marches]), [one[1] for one in marches]
        high[size[node]] = np.array(speed) <= (supply.max_velocity or np.inf)
        high[size[node]] *= bores >= (supply.min_main_mm or 0) * (len(behind[node]) > 1)
        cost[size[node]] = math.dist(*line) * supply.prices
        start = (gets[parent[node]], 1), (boost[parent[node]], 1)
        rows.append((1, 1, (size[node], 1)))
        rows.append((0, 0, *start, (gets[node], -1), (size[node], -np.minimum(fall[:, -1], 1e4))))
        rows.append((least, np.inf, *start, (size[node], -np.minimum(fall.max(axis=1), 1e4))))
        if supply.good_practice and parent[node] < count:
            rows.append((0, np.inf, (size[parent[node]], bores), (size[node], -bores)))
    factors = lil_matrix((len(rows), len(cost)))
    for row, (_, _, *terms) in enumerate(rows):
        for columns, values in terms:
            factors[row, columns] = values
    constraints = LinearConstraint(factors.tocsr(), *np.transpose([row[:2] for row in rows]))
    whole = np.arange(len(cost)) >= switch[0]
    return milp(cost, constraints=constraints, integrality=whole, bounds=Bounds(low, high)).fun
