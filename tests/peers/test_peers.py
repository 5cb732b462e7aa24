"""Our pressures against pandapipes and EPANET. These run in the environment of tools/peers.txt."""

import warnings

import numpy as np
import pandapipes
import pytest
import wntr
from pressure_truth import PIPES, hills, random_tree

from gathernet.algorithms import (
    DenseCO2,
    HotWater,
    Lines,
    Stations,
    Supply,
    Water,
    evaluate_network,
)
from gathernet.algorithms.model.hydraulics import FLUIDS, Gas, Hydraulics, Liquid

SINKS = [(0, 0), (10_500, 10_500), (-500, -500)]
# The fluid, a typical flow, and the sinks' and sources' pressures.
CASES = {
    "low-pressure gas": (Gas(z=0.97), 10_000, 2, 9),
    "high-pressure gas": (Gas(0.7, 30), 150_000, 45, 90),
    "water": (FLUIDS["water"], 200, 25, 60),
    "hot water": (Water(80), 200, 25, 60),
    "dense CO2": (FLUIDS["dense CO2"], 300, 110, 160),
    "laminar oil": (Liquid(900, 200), 30, 25, 60),
}
GROUNDS = pytest.mark.parametrize("elevation", [None, hills(80, base=1500)], ids=["level", "hilly"])


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    """EPANET writes its own files into the working folder."""
    monkeypatch.chdir(tmp_path)


def network(name, elevation, fluid=None, **terms):
    """Two sinks in use and one not, a pad, a loose source, and a forked existing line."""
    preset, flow, low, high = CASES[name]
    sources, _, lines = random_tree(14, 5)
    old = [
        [(0, 0), (-300, 3000)],
        [(-300, 3000), (-300, 6000), (-600, 8000)],
        [(-300, 4000), (-900, 4200)],
    ]
    sources = [
        *sources,
        sources[0],
        (-600, 8000),
        (-900, 4200),
        (-900, 2000),
        (10_900, 9000),
        (-900, 0),
    ]
    lines += [[(-900, 2000), (-700, 2400), (-200, 2000)], [(10_900, 9000), SINKS[1]]]
    terms.update(source_pressure=high, sink_pressure=[low, low + 1, low], elevation=elevation)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        net = evaluate_network(
            lines,
            sources,
            SINKS,
            flow * np.random.default_rng(0).uniform(0.7, 1.5, len(sources)),
            hydraulics=Hydraulics(fluid or preset, PIPES, **terms),
            existing=Lines(old, diameters_mm=[120, 90, 60]),
        )
    assert net.served.sum() == 19 and not net.pressures.circuit.runs_slack.any()
    return net


def friction(net):
    """The bar by which friction raises each node's pressure."""
    fluid, height = net.pressures.hydraulics.fluid, net.pressures.elevation
    sink = net.sink + len(net.limit)
    return net.pressure - fluid.pressure(
        fluid.potential(net.pressure[sink], height[sink] - height), 0
    )


def gauged(model, net):
    """Its pressures, which are over the local air. So are ours for a gas, but not for a liquid."""
    air = 1.01325 * (1 - model.junction.height_m.to_numpy() * 0.0065 / 288.15) ** 5.255
    is_liquid = isinstance(net.pressures.hydraulics.fluid, Liquid)
    return model.res_junction.p_bar.to_numpy() + (air - 1.01325) * is_liquid


@GROUNDS
@pytest.mark.parametrize("name", list(CASES)[:-1])
def test_pandapipes_gives_our_pressures(name, elevation):
    net = network(name, elevation)
    model, used = net.to_pandapipes(), np.flatnonzero((net.flow > 0) & (net.sink >= 0))
    pandapipes.pipeflow(model)
    assert model.res_pipe.reynolds.min() > 4000
    rise = net.pressures.elevation[used] - net.pressures.elevation[net.sink[used] + len(net.limit)]
    density = net.pressures.hydraulics.fluid.density_at(net.pressure[used])
    # Its g is 9.81.
    theirs = gauged(model, net)[used] + (9.81 - 9.80665) * rise * density / 1e5
    assert friction(net)[used].max() > 3
    assert (np.abs(theirs - net.pressure[used]) <= 0.002 * friction(net)[used] + 1e-4).all()


@pytest.mark.parametrize("name", ["water", "high-pressure gas"])
def test_pandapipes_takes_a_smooth_pipe(name):
    net = network(name, None, roughness_mm=0)
    model, used = net.to_pandapipes(), np.flatnonzero(net.served)
    pandapipes.pipeflow(model)
    error = model.res_junction.p_bar.to_numpy()[used] - net.pressure[used]
    assert np.abs(error).max() < 0.002 * friction(net)[used].max()


def test_an_old_pandapipes_is_named(monkeypatch):
    monkeypatch.setattr(pandapipes, "__version__", "0.9.0")
    with pytest.raises(ImportError, match=r"0\.9\.0 is too old\. Install 0\.14"):
        network("water", None).to_pandapipes()


def test_both_take_co2_at_its_mean_density(tmp_path):
    net = network("dense CO2", None, DenseCO2(25))
    model, used = net.to_pandapipes(), np.flatnonzero(net.served)
    pandapipes.pipeflow(model)
    epanet, head = simulated(net, [], tmp_path)
    bar_per_metre = epanet.options.hydraulic.specific_gravity * 0.0980665
    for theirs in (
        model.res_junction.p_bar[used],
        head[[f"N{i + 1}" for i in used]] * bar_per_metre,
    ):
        error = theirs.to_numpy() - net.pressure[used]
        assert np.abs(error).max() < 0.02 * friction(net)[used].max()


def simulated(net, names, folder):
    path = folder / "network.inp"
    path.write_text(net.pressures.epanet(net, names), encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = wntr.network.WaterNetworkModel(str(path))
    results = wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(folder / "run"))
    return model, results.node["head"].iloc[0]


@GROUNDS
@pytest.mark.parametrize("name", list(CASES)[2:])
def test_epanet_gives_our_pressures(name, elevation, tmp_path):
    net = network(name, elevation)
    used, (_, head) = np.flatnonzero((net.flow > 0) & (net.sink >= 0)), simulated(net, [], tmp_path)
    metres = head[[f"N{node + 1}" for node in used]].to_numpy() - net.pressures.elevation[used]
    theirs = metres * CASES[name][0].density * 9.80665 / 1e5
    assert friction(net)[used].max() > 3
    assert (np.abs(theirs - net.pressure[used]) <= 0.01 * friction(net)[used] + 1e-3).all()


def test_epanet_itself_reads_the_file_whatever_the_names(tmp_path):
    net, names = network("water", None), ["a b;c", "x\n[PIPES]\nP99 N1 N2", "ö" * 2000, '"', "\r\0"]
    model, head = simulated(net, names, tmp_path)
    assert model.num_pipes == (net.pressures.circuit.parent >= 0).sum()
    engine = wntr.epanet.toolkit.ENepanet()
    engine.ENopen(*(str(tmp_path / name) for name in ("network.inp", "own.rpt", "own.bin")))
    engine.ENsolveH()
    assert engine.ENgetnodevalue(engine.ENgetnodeindex("N1"), 10) == pytest.approx(head["N1"])
    engine.ENclose()


def boosted_network(fluid, flow, elevation, sink_pressure):
    """A strong source, a weak one beside it, and a long trunk."""
    sources = [(9000, 9000), (9000, 8000), (5000, 4000)]
    lines = [[sources[0], sources[1]], [sources[1], sources[2]], [sources[2], (0, 0)]]
    hydraulics = Hydraulics(
        fluid,
        [("only", 100, 100)],
        source_pressure=[25, 12, 25],
        sink_pressure=sink_pressure,
        min_pressure=10,
        max_pressure=30,
        elevation=elevation,
        stations=Stations(1000, 1000),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        net = evaluate_network(lines, sources, [(0, 0)], [flow] * 3, hydraulics=hydraulics)
    assert np.nanmin(net.pressures.margin) >= 0 and "station" in net.kind
    assert net.boost[3] > 0 or sink_pressure < 30
    return net


HILLS = pytest.mark.parametrize("elevation", [None, hills(15)], ids=["level", "hilly"])


@HILLS
@pytest.mark.parametrize("sink_pressure", [15, 30])
@pytest.mark.parametrize("fluid, flow", [(Gas(), 60_000), (FLUIDS["water"], 600)])
def test_pandapipes_gives_our_pressures_with_stations(fluid, flow, sink_pressure, elevation):
    net = boosted_network(fluid, flow, elevation, sink_pressure)
    model = net.to_pandapipes()
    pandapipes.pipeflow(model)
    machines = model.res_compressor if isinstance(fluid, Gas) else model.res_pump
    assert machines.deltap_bar[net.stations].to_numpy() == pytest.approx(
        net.boost[net.stations], abs=0.1
    )
    theirs = model.res_junction.p_bar.to_numpy()[: len(net.pressure)]
    assert np.abs(theirs - net.pressure).max() < 0.004 * net.boost.sum()


@HILLS
@pytest.mark.parametrize("sink_pressure", [15, 30])
def test_epanet_gives_our_pressures_with_pumps(sink_pressure, elevation, tmp_path):
    net = boosted_network(FLUIDS["water"], 600, elevation, sink_pressure)
    model, head = simulated(net, [], tmp_path)
    assert model.num_pumps == len(net.stations)
    metres = head[[f"N{node + 1}" for node in range(len(net.xy))]] - net.pressures.elevation
    error = metres.to_numpy() * 998 * 9.80665 / 1e5 - net.pressure
    assert np.abs(error).max() < 0.01 * net.boost.sum()


@pytest.mark.parametrize("fluid, flow", [(Gas(), 9_000), (FLUIDS["water"], 150)])
def test_both_give_our_pressures_in_each_flow_case(fluid, flow, tmp_path):
    sources, _, lines = random_tree(6, 1)
    flows = flow * np.array([[1, 0, 2], [0, 2, 1], [1, 1, 1], [2, 0, 0], [0, 0, 3], [1, 2, 1]])
    hydraulics = Hydraulics(fluid, PIPES, source_pressure=9, sink_pressure=4)
    net = evaluate_network(lines, sources, [(0, 0)], flows, hydraulics=hydraulics)
    for asked, case in ((None, 2), (0, 0), (1, 1)):
        model, ours = net.to_pandapipes(case=asked), net.in_case(case).pressure
        pandapipes.pipeflow(model)
        assert f"case {case + 1}" in model.name
        assert model.res_junction.p_bar.to_numpy()[:7] == pytest.approx(ours, abs=0.01)
    if not isinstance(fluid, Gas):
        head = simulated(net, [], tmp_path)[1][[f"N{node + 1}" for node in range(7)]]
        assert head.to_numpy() * 0.097870 == pytest.approx(net.in_case(2).pressure, abs=0.05)


SUPPLIES = {
    "water": (FLUIDS["water"], 200, 12, 2),
    "gas": (Gas(), 9_000, 5, 1),
    "heat": (HotWater(), 300, 12, 1),
}


def supplied(name, elevation, kind):
    """With an existing main, and either simultaneity or stations."""
    fluid, demand, plant, needs = SUPPLIES[name]
    consumers, _, lines = random_tree(14, 5)
    consumers, lines = [*consumers, (-900, 2000)], [*lines, [(-900, 2000), (-200, 2000)]]
    terms = {"simultaneity": 0.62 if kind == "diversified" else 1, "elevation": elevation}
    if kind == "boosted":
        terms.update(stations=Stations(30_000, 1000), max_pressure=plant + 4, min_pressure=0.5)
        plant = needs
    supply = Supply(fluid, PIPES, plant_pressure=plant, consumer_pressure=needs, **terms)
    demands = demand * np.random.default_rng(0).uniform(0.7, 1.5, 15)
    main = Lines([[(0, 0), (-300, 3000)]], diameters_mm=90)
    net = evaluate_network(lines, consumers, [(0, 0)], demands, hydraulics=supply, existing=main)
    assert net.pressures.margin[:15].min() >= 0 and bool(len(net.stations)) == (kind == "boosted")
    # The most that any consumer's pressure falls on its way.
    return net, max(np.diff(net.pressures.profile(node)[2]).clip(0).sum() for node in range(15))


KINDS = pytest.mark.parametrize("kind", ["plain", "diversified", "boosted"])
GENTLY = pytest.mark.parametrize("elevation", [None, hills(40)], ids=["level", "hilly"])
pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")


@KINDS
@GENTLY
@pytest.mark.parametrize("name", SUPPLIES)
def test_pandapipes_gives_our_pressures_in_a_supply(name, elevation, kind):
    net, span = supplied(name, elevation, kind)
    model, count = net.to_pandapipes(), len(net.xy)
    pandapipes.pipeflow(model)
    theirs = gauged(model, net)[:count]
    assert span > 2 and (model.res_pipe.mdot_from_kg_per_s > 0).all()
    # Its compressors have a fixed ratio, which multiplies each difference before them.
    assert np.abs(theirs - net.pressure).max() < (0.004 if kind == "boosted" else 0.002) * span


@KINDS
@GENTLY
@pytest.mark.parametrize("name", ["water", "heat"])
def test_epanet_gives_our_pressures_in_a_supply(name, elevation, kind, tmp_path):
    net, span = supplied(name, elevation, kind)
    model, head = simulated(net, [], tmp_path)
    metres = head[[f"N{node + 1}" for node in range(len(net.xy))]].to_numpy()
    metres = metres - net.pressures.elevation * (name == "water")
    theirs = metres * SUPPLIES[name][0].density * 9.80665 / 1e5
    assert model.num_pumps == len(net.stations)
    assert np.abs(theirs - net.pressure).max() < 0.01 * span
