"""A network as a pandapipes model."""

from __future__ import annotations

import re
from types import ModuleType
from typing import Any

import numpy as np

from ...physics.fluids import Gas, Liquid
from ...physics.units import ATMOSPHERE, ZERO_CELSIUS
from ...support.trees import Tree
from .circuit import SMOOTHEST_MM, Circuit, Drawing
from .system import Hydraulics

# A gas's friction depends on the height of all its route, so its lines are cut into pipes that
# each stay within this many metres of height.
HEIGHT_STEP = 10.0
# pandapipes asks for this, though only its thermal modes use it. In J/(kg·K).
HEAT_CAPACITY = 2000.0
# The first that takes an inner diameter.
OLDEST = (0, 14)


def pandapipes_net(hydraulics: Hydraulics, circuit: Circuit, network: Drawing, case: str) -> Any:
    """Junction k is node k, and pipe k is the first of its line. Others follow them, the
    stations' outlets last. Pump or compressor k stands at node k. In a supply, pipes point outward.

    pandapipes lets the air's pressure fall with height, as we do for a gas. A liquid's heights are
    from each node's sink, so that it agrees with ours there.
    """
    pandapipes = _library()
    kelvin = hydraulics.fluid.temperature_c + ZERO_CELSIUS
    owner, sample = _junctions(hydraulics, circuit)
    pipes, places = _pipes(circuit, owner, sample), _places(circuit, network, owner, sample)
    boosted, inlet = np.flatnonzero(circuit.boost), np.arange(len(owner))
    outlet = inlet.copy()
    outlet[boosted] = len(owner) + np.arange(len(boosted))
    far, near = (inlet, outlet)[:: hydraulics.sign]
    ends = near[pipes["from_junctions"]], far[pipes["to_junctions"]]
    pipes["from_junctions"], pipes["to_junctions"] = ends[:: hydraulics.sign]
    pipes["length_km"] *= hydraulics.fluid.pipes_to_a_line
    owner, sample, places = (np.concatenate([one, one[boosted]]) for one in (owner, sample, places))
    sink = Tree(circuit.parent).root[owner]
    is_used = np.isin(sink, circuit.parent)
    pressure = np.nan_to_num(circuit.pressure[sample])
    pressure[far[boosted]] = circuit.far_side[boosted]
    height = circuit.height[sample]
    if isinstance(hydraulics.fluid, Liquid):
        height = height - circuit.at_top(circuit.height)[sink]
    name = f"GatherNet, in {case}" if case else "GatherNet"
    net = pandapipes.create_empty_network(name, _fluid(hydraulics, circuit, pressure.max()))
    pandapipes.create_junctions(
        net,
        len(owner),
        pressure,
        kelvin,
        height_m=height * bool(hydraulics.fluid.gravity),
        in_service=is_used,
        geodata=places,
    )
    if is_used.any():
        roughness = max(hydraulics.roughness_mm, SMOOTHEST_MM)
        pandapipes.create_pipes_from_parameters(net, **pipes, k_mm=roughness)
        _add_flows(net, hydraulics, circuit, far)
        sinks = near[np.unique(sink[is_used])]
        pandapipes.create_ext_grids(net, sinks, pressure[sinks], kelvin)
    for node in boosted.tolist():
        _add_station(net, hydraulics, (node, outlet[node]), pressure, height[node])
    pandapipes.set_user_pf_options(
        net, friction_model="colebrook", max_iter_hyd=100, max_iter_colebrook=100
    )
    return net


def _add_flows(net: Any, hydraulics: Hydraulics, circuit: Circuit, far: np.ndarray) -> None:
    """pandapipes calls a consumer a sink. What simultaneity takes away is one of less than 0."""
    nodes = np.flatnonzero(circuit.inflow * (circuit.parent >= 0))
    create = _library().create_sinks if hydraulics.is_supply else _library().create_sources
    create(net, far[nodes], circuit.inflow[nodes] * hydraulics.kg_per_second)


def _add_station(
    net: Any, hydraulics: Hydraulics, ends: tuple, pressure: np.ndarray, height: float
) -> None:
    (inlet, outlet), node = pressure[list(ends)], ends[0]
    if isinstance(hydraulics.fluid, Gas):
        air = ATMOSPHERE - hydraulics.fluid.gauge_offset(height)
        ratio = (outlet + air) / (inlet + air)
        _library().create_compressor(net, *ends, ratio, index=node)
    else:
        curve = {"poly_coefficents": np.array([0, outlet - inlet]), "index": node}
        _library().create_pump_from_parameters(net, *ends, f"station {node}", **curve)


def _library() -> ModuleType:
    remedy = "Install {}.{} or later: pip install --upgrade pandapipes".format(*OLDEST)
    try:
        import pandapipes
    except ImportError as error:
        raise ImportError(f"This export needs pandapipes ({error}). {remedy}") from error
    if tuple(map(int, re.findall(r"\d+", pandapipes.__version__)[:2])) < OLDEST:
        raise ImportError(f"pandapipes {pandapipes.__version__} is too old. {remedy}")
    return pandapipes


def _junctions(hydraulics: Hydraulics, circuit: Circuit) -> tuple[np.ndarray, np.ndarray]:
    """The node on whose line each junction stands, and its sample there."""
    node, rows = circuit.rows.rows(), circuit.rows
    band = np.floor((circuit.height - rows.spread(circuit.at_top(circuit.height))) / HEIGHT_STEP)
    is_cut = (np.diff(band, prepend=0) != 0) | (np.diff(band, append=0) != 0)
    is_cut &= np.diff(circuit.slope, prepend=0) > 0.1
    is_cut &= circuit.slope < circuit.at_bottom(circuit.slope)[node] - 0.1
    cuts = np.flatnonzero(is_cut & isinstance(hydraulics.fluid, Gas))
    sample = np.append(rows.starts, cuts)
    return node[sample], sample


def _pipes(circuit: Circuit, owner: np.ndarray, sample: np.ndarray) -> dict[str, np.ndarray]:
    metres, bore = circuit.links()
    order = np.argsort(sample)
    goes_on = owner[order[:-1]] == owner[order[1:]]
    onward, reach = circuit.parent[owner], metres[owner]
    upper, lower = order[:-1][goes_on], order[1:][goes_on]
    onward[upper], reach[upper] = lower, circuit.slope[sample[lower]]
    start = np.flatnonzero(onward >= 0)
    return {
        "index": start,
        "from_junctions": start,
        "to_junctions": onward[start],
        "length_km": (reach - circuit.slope[sample])[start] / 1000,
        "inner_diameter_mm": bore[owner[start]],
    }


def _places(
    circuit: Circuit, network: Drawing, owner: np.ndarray, sample: np.ndarray
) -> np.ndarray:
    """For drawing only: a junction within a line stands at its share of the line's route."""
    xy = np.vstack([network.xy, circuit.xy[len(network.xy) :]])[owner]
    for node in np.unique(owner[len(circuit.parent) :]).tolist():
        bends = circuit.old_bends.get(node, network.bends.get(node, np.zeros((0, 2))))
        route = np.vstack([xy[node], bends, xy[circuit.parent[node]]])
        passed = np.append(0, np.cumsum(np.hypot(*np.diff(route, axis=0).T)))
        on_line = np.flatnonzero(owner == node)
        share = circuit.along[sample[on_line]] / circuit.along[circuit.samples(node)][-1]
        xy[on_line] = np.transpose([np.interp(share * passed[-1], passed, c) for c in route.T])
    return xy


def _fluid(hydraulics: Hydraulics, circuit: Circuit, highest_bar: float) -> Any:
    from pandapipes.properties import fluids

    fluid = hydraulics.fluid
    common = {"viscosity": fluid.viscosity_cp / 1000, "heat_capacity": HEAT_CAPACITY}
    if isinstance(fluid, Liquid):
        density = circuit.mean_density(fluid)
        return fluids.create_constant_fluid("liquid", "liquid", density=density, **common)
    absolute = np.linspace(0, 2 * (highest_bar + ATMOSPHERE), 201)
    z = fluid.z_at(absolute - ATMOSPHERE)
    gas = fluids.create_constant_fluid(
        "gas",
        "gas",
        density=fluid.ideal_density(ZERO_CELSIUS, ATMOSPHERE),
        molar_mass=fluid.molar_mass * 1000,
        der_compressibility=(z[-1] - z[0]) / absolute[-1],
        **common,
    )
    gas.add_property("compressibility", fluids.FluidPropertyInterExtra(absolute, z))
    return gas
