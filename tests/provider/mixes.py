"""A tiny seeded problem with a random choice of every feature, as layers for the tools."""

import math

import numpy as np
from gis import ORIGIN, UTM, geotiff, layer, points, reproject, wkt_points
from grid import slope_factor
from scipy.ndimage import map_coordinates
from shapely.geometry import LineString, Point, Polygon, box

WIDTH, MARGIN, CELLS = 4000, 500, 20
CELL = (WIDTH + 2 * MARGIN) / CELLS
GRID = ORIGIN[0] - MARGIN, CELL, 0, ORIGIN[1] + WIDTH + MARGIN, 0, -CELL
CABLES = [("S", 40, 10), ("M", 150, 17), ("L", 600, 31)]
PIPES = [("a", 50, 10), ("b", 80, 14), ("c", 125, 20), ("d", 250, 33)]
GAS = {"FLUID": 0, "SPECIFIC_GRAVITY": 0.7, "Z_FACTOR": 0.95, "TEMPERATURE": 12, "VISCOSITY": 0.011}
OIL = {"FLUID": 1, "DENSITY": 860, "VISCOSITY": 9}
HEAT, HEAT_LOSS = {"FLUID": 2}, 0.3
OLD_DIAMETER = 200
OF_SUPPLY = {"SOURCE": "CONSUMER", "SINK": "PLANT", "FLOW_FIELD": "DEMAND_FIELD"}


class Mix:
    """Shapes are in UTM. `plain` has the parameters that are numbers, and `of_...` the fields."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.crs = str(rng.choice([UTM, "EPSG:4326", "EPSG:3857"]))
        self.wells, self.sinks = self.places(rng.integers(1, 8)), self.places(rng.integers(1, 3))
        self.wells[-1] = self.wells[0] + rng.choice([0, 0.4, 30, 300])
        self.flows = rng.lognormal(3, 1, len(self.wells))
        self.plain, self.of_wells, self.of_sinks = {"EFFORT": 0, "SEED": seed}, {}, {}
        self.obstacles, self.zones, self.corridors, self.rivers, self.lease = [], [], [], [], []
        self.factors = self.heights = self.old = self.fluid = self.sizes = None
        self.spare, self.outlines = math.inf, []
        features = {
            self.add_pressure: 0.5, self.add_catalogue: 0.35, self.add_obstacles: 0.3,
            self.add_raster: 0.2, self.add_zones: 0.3, self.add_corridors: 0.35,
            self.add_rivers: 0.3, self.add_lease: 0.25, self.add_existing: 0.3,
            self.add_limits: 0.5, self.add_goal: 0.35, self.add_sink_terms: 0.25,
            self.add_new_sinks: 0.2, self.add_junctions: 0.35,
        }  # fmt: skip
        chosen = [add for add, chance in features.items() if self.maybe(chance)]
        self.features = {add.__name__[len("add_") :] for add in chosen}
        for add in chosen:
            add()
        later = {self.add_practice: 0.5, self.add_slope: 0.2, self.add_shape: 0.4}
        later.update({self.add_stations: 0.7} if self.fluid else {})
        later[self.add_cases], self.cases = 0.35, self.flows[:, None]
        later.update({self.add_supply: 0.55} if self.fluid else {})
        later.update({self.add_well_on_sink: 0.1} if len(self.sinks) else {})
        for add, chance in later.items():
            if self.maybe(chance):
                self.features.add(add.__name__[len("add_") :])
                add()

    def __repr__(self):
        return f"{sorted(self.features)}, {self.plain}"

    def maybe(self, chance):
        return self.rng.random() < chance

    def places(self, count):
        return ORIGIN + self.rng.uniform(0, WIDTH, (count, 2))

    def blobs(self, count, widest):
        return [Point(xy).buffer(self.rng.uniform(100, widest), 2) for xy in self.places(count)]

    def some(self, values, chance):
        return np.where(self.rng.random(len(values)) < chance, values, np.nan)

    def price(self, flow):
        if self.sizes is CABLES:
            return min(math.ceil(flow / size) * each for _, size, each in CABLES)
        return flow**0.4

    @property
    def kilometre(self):
        """About what one costs."""
        return 1000 * (12 if self.sizes else 3.5)

    def add_pressure(self):
        self.fluid, self.sizes = GAS if self.maybe(0.5) else OIL, PIPES
        self.flows /= 100 if self.fluid is GAS else 12
        self.plain.update(self.fluid, FLOW_UNIT=6, SINK_PRESSURE=3, SOURCE_PRESSURE=11)
        self.plain["GOOD_PRACTICE"] = False
        self.plain["MIN_PRESSURE"] = int(self.rng.choice([0, 2]))
        self.of_wells["SOURCE_PRESSURE_FIELD"] = self.some(
            self.rng.uniform(5, 14, len(self.wells)), 0.4
        )
        self.of_sinks["SINK_PRESSURE_FIELD"] = self.some(
            self.rng.uniform(2, 5, len(self.sinks)), 0.3
        )
        if self.maybe(0.5):
            self.heights = self.rng.integers(100, 150, (CELLS, CELLS))
        if self.maybe(0.25):
            self.plain["MAX_VELOCITY"] = 12 if self.fluid is GAS else 0.8
        if self.maybe(0.2):
            self.plain["MAX_PRESSURE"] = 9

    def add_catalogue(self):
        self.sizes = self.sizes or CABLES

    def add_obstacles(self):
        fences = [LineString([xy, xy + self.rng.normal(0, 700, 2)]) for xy in self.places(3)]
        self.obstacles = fences if self.maybe(0.3) else self.blobs(4, 700)
        self.plain["OBSTACLE_BUFFER"] = int(self.rng.choice([0, 0, 40]))

    def add_raster(self):
        self.factors = np.kron(self.rng.integers(1, 6, (5, 5)), np.ones((4, 4)))
        self.factors[self.rng.integers(CELLS), self.rng.integers(10) :][:8] = np.nan

    def add_zones(self):
        x, y = self.places(1)[0]
        shapes = [
            *self.blobs(3, 1200),
            box(x - 700, y, x, y + 900),
            box(x, y - 300, x + 500, y + 600),
        ]
        self.zones = list(zip(shapes, self.rng.choice([0.5, 1.5, 2, 6], 5)))

    def add_corridors(self):
        """A main road, one across it at a vertex, one that ends on it, and a stray one."""
        main, (one, two, three, *stray) = self.places(4), self.places(5)
        if self.maybe(0.3):
            self.wells[0] = (main[2] + main[3]) / 2
        lines = main, [one, main[1], two], [three, 0.3 * main[0] + 0.7 * main[1]], stray
        self.corridors = list(zip(map(LineString, lines), self.rng.choice([0.3, 0.6, 1], 4)))
        self.plain["CORRIDORS_ONLY"] = bool(self.maybe(0.45))

    def add_rivers(self):
        course = np.column_stack([self.places(4)[:, 0], ORIGIN[1] + np.linspace(-2000, 6000, 4)])
        lines = [LineString(course), LineString([self.places(1)[0], course[2]])]
        if self.corridors and self.maybe(0.3):
            lines.append(self.corridors[-1][0])
        costs = self.kilometre * self.rng.choice([0, 0.2, 1, 5], len(lines))
        self.rivers = list(zip(lines, costs))
        if self.maybe(0.2):
            self.wells[0] = (course[1] + course[2]) / 2

    def add_lease(self):
        land = Point(ORIGIN + WIDTH / 2).buffer(self.rng.uniform(1900, 2900), 2)
        for hole in self.blobs(2, 600):
            land = land.difference(hole)
        self.lease = [land, *self.blobs(1, 400)]

    def add_existing(self):
        sink, bend = self.sinks[0], self.places(1)[0]
        self.old = LineString([sink, bend, bend + (bend - sink) @ [[0, 0.3], [-0.3, 0]]])
        if self.maybe(0.4):
            self.spare = self.flows.sum() * self.rng.uniform(0.2, 0.9)

    def add_limits(self):
        direct = np.linalg.norm(self.wells[:, None] - self.sinks, axis=2).min(axis=1) / 0.9995
        self.plain["MAX_PATH"] = float(self.rng.choice([1, 1.1, 1.5]) * direct.max())
        self.of_wells["MAX_PATH_FIELD"] = self.some(direct * self.rng.uniform(1, 1.6), 0.15)

    def add_goal(self):
        goal, count = self.rng.choice(["profit", "BUDGET", "TARGET_FLOW"]), len(self.wells)
        if goal == "profit" or self.maybe(0.4):
            self.of_wells["REVENUE_FIELD"] = self.some(
                self.kilometre * self.rng.uniform(0, 4, count), 0.85
            )
        most = {"BUDGET": 8 * self.kilometre, "TARGET_FLOW": self.flows.sum()}
        if goal in most:
            self.plain[str(goal)] = float(most[goal] * self.rng.uniform(0.2, 1))

    def add_sink_terms(self):
        share, count = self.rng.uniform(0.5, 1.3, len(self.sinks)), len(self.sinks)
        self.of_sinks["SINK_CAPACITY_FIELD"] = self.some(self.flows.sum() * share, 0.7)
        self.of_sinks["SINK_COST_FIELD"] = self.some(
            self.kilometre * self.rng.uniform(0, 2, count), 0.6
        )

    def add_new_sinks(self):
        self.plain["NEW_SINKS"] = int(self.rng.integers(1, 3))
        self.plain["NEW_SINK_COST"] = float(self.kilometre * self.rng.uniform(0, 2))
        if self.maybe(0.4):
            self.plain["NEW_SINK_CAPACITY"] = float(self.flows.sum() * self.rng.uniform(0.5, 1))
        if not self.old and self.maybe(0.4):
            self.sinks, self.of_sinks = self.sinks[:0], {}

    def add_junctions(self):
        if self.maybe(0.4):
            self.plain["NO_JUNCTIONS"] = True
        else:
            self.plain["JUNCTION_COST"] = float(self.kilometre * self.rng.choice([0.02, 0.2, 1]))
            self.plain.setdefault("JUNCTION_COST_AT_SOURCES", False)

    def add_practice(self):
        self.plain["JUNCTION_COST_AT_SOURCES"] = True
        if self.fluid:
            self.plain.update(GOOD_PRACTICE=True, DESIGN_FACTOR=float(self.rng.choice([1, 1.2])))

    def add_slope(self):
        if self.heights is None:
            self.heights = self.rng.integers(100, 150, (CELLS, CELLS))
        self.plain.update(SLOPE_GRADE=20, SLOPE_SIDE=int(self.rng.choice([10, 20, 60])))

    def add_shape(self):
        """Hops and inlets alone can always be met, by direct lines."""
        self.plain["LINES_MAY_CROSS"] = self.maybe(0.4)
        for name in ("MAX_HOPS", "MAX_INLETS"):
            if self.maybe(0.6):
                self.plain[name] = int(self.rng.integers(1, 4))
        if not self.plain.keys() & {"MAX_HOPS", "MAX_PATH"} and self.plain.get("MAX_INLETS") != 1:
            self.plain["MAX_FEEDERS"] = int(self.rng.integers(1, 3))

    def add_stations(self):
        """Some wells become too weak for the sinks, or all do."""
        cost = float(self.kilometre * self.rng.choice([0, 0.05, 0.5, 3]))
        self.plain.update(STATION_COST=cost, STATION_COST_PER_KW=100, ENERGY_PRICE=0.01)
        self.plain.setdefault("MAX_PRESSURE", int(self.rng.choice([6, 14])))
        own = self.of_wells["SOURCE_PRESSURE_FIELD"]
        is_weak = self.rng.random(len(own)) < self.rng.choice([0.3, 1])
        own[is_weak] = self.rng.uniform(2.2, 3.5, is_weak.sum())

    def add_cases(self):
        """Each well has its flow in one of three cases, and less or none in the others."""
        count = len(self.wells)
        shares = self.rng.choice([0, 0.2, 0.7], (count, 3))
        shares[np.arange(count), self.rng.integers(3, size=count)] = 1
        self.cases = self.flows[:, None] * shares
        if "TARGET_FLOW" in self.plain:
            self.plain["TARGET_FLOW"] *= self.cases.mean(axis=1).sum() / self.flows.sum()

    def add_supply(self):
        """The direction is turned. With stations, some consumers need more than a plant gives."""
        rng, plain, count = self.rng, self.plain, len(self.wells)
        plain.update(FLUID=1 - self.fluid["FLUID"], SINK_PRESSURE=9, SOURCE_PRESSURE=3)
        needs = rng.uniform(2, 12 if "stations" in self.features else 6, count)
        self.of_wells["SOURCE_PRESSURE_FIELD"] = self.some(needs, 0.5)
        if len(self.sinks):
            gives = rng.uniform(5, 11, len(self.sinks))
            self.of_sinks["SINK_PRESSURE_FIELD"] = self.some(gives, 0.3)
        if "MAX_PRESSURE" in plain or self.maybe(0.3):
            plain["MAX_PRESSURE"] = int(rng.choice([12, 14]))
        if self.maybe(0.5):
            plain["SIMULTANEITY"] = float(rng.choice([0, 0.3, 0.62]))
        if self.maybe(0.4):
            plain["MIN_MAIN_DIAMETER"] = 80
        if self.fluid is OIL and self.maybe(0.6):
            self.make_it_heat()
        if self.maybe(0.35):
            corners = zip(self.wells, rng.uniform(5, 150, (count, 2)))
            self.outlines = [box(*xy - half, *xy + half) for xy, half in corners]

    def add_well_on_sink(self):
        self.wells[-1] = self.sinks[-1]

    def make_it_heat(self):
        """A kg/s of water is some 125 kW."""
        plain, self.fluid = self.plain, HEAT
        del plain["DENSITY"], plain["VISCOSITY"]
        plain.update(HEAT, FLOW_UNIT=8, ENERGY_PRICE=0.01)
        self.flows, self.cases, self.spare = 125 * self.flows, 125 * self.cases, 125 * self.spare
        for table in (plain, self.of_sinks):
            for name in table.keys() & {"TARGET_FLOW", "NEW_SINK_CAPACITY", "SINK_CAPACITY_FIELD"}:
                table[name] = 125 * table[name]

    @property
    def is_supply(self):
        return "supply" in self.features

    @property
    def tools(self):
        """The one that designs, and the one that takes drawn lines."""
        if not self.fluid:
            return "designnetwork", "evaluatenetwork"
        return [job + ("supply" if self.is_supply else "pipelines") for job in ("design", "size")]

    def named(self, parameters):
        """As this mix's tools call them."""
        for old, new in OF_SUPPLY.items() if self.is_supply else ():
            parameters = {name.replace(old, new): value for name, value in parameters.items()}
        return parameters

    def load(self, flows):
        """In each case, of a line that serves the wells with these rows of flows."""
        largest = flows.max(axis=0, initial=0)
        return largest + self.plain.get("SIMULTANEITY", 1) * (flows.sum(axis=0) - largest)

    def steepness(self, piece):
        """The mean factor of the slopes under a straight piece."""
        if "slope" not in self.features:
            return 1
        a, b = np.array(piece.coords) @ [1, 1j]
        at = a + (b - a) * (np.arange(2000) + 0.5) / 2000
        cells = (at.real - GRID[0] + 1j * (GRID[3] - at.imag)) / CELL - (0.5 + 0.5j)
        doubling = self.plain["SLOPE_GRADE"], self.plain["SLOPE_SIDE"]
        return slope_factor(self.heights * 1.0, CELL, cells, (b - a).conjugate(), doubling).mean()

    def raster_at(self, x, y):
        if self.factors is None:
            return 1
        row, column = (GRID[3] - y) // CELL, (x - GRID[0]) // CELL
        return (
            self.factors[int(row), int(column)]
            if 0 <= min(row, column) <= max(row, column) < CELLS
            else np.nan
        )

    def raster_lines(self):
        steps = CELL * np.arange(0 if self.factors is None else CELLS + 1)
        ways = [[(at, 0), (at, CELLS * CELL)] for at in steps]
        return [
            LineString(ORIGIN - MARGIN + np.array(way)[:, ::flip])
            for way in ways
            for flip in (1, -1)
        ]

    def height_at(self, x, y):
        if self.heights is None:
            return 0 * x
        cell = (GRID[3] - y) / CELL - 0.5, (x - GRID[0]) / CELL - 0.5
        return map_coordinates(self.heights * 1.0, cell, order=1, mode="nearest")

    def parameters(self, folder):
        """For the design tool."""
        ends = self.outlines or self.wells, self.of_wells, self.sinks, self.of_sinks
        given = {**self.plain, **self.ends(*ends)}
        for name, values in (("COST_RASTER", self.factors), ("ELEVATION", self.heights)):
            if values is not None:
                given[name] = geotiff(folder / f"{name}.tif", [values], GRID)
        for name, field, pairs in [
            ("ZONES", "ZONE_FACTOR_FIELD", self.zones),
            ("CORRIDORS", "CORRIDOR_FACTOR_FIELD", self.corridors),
            ("CROSSINGS", "CROSSING_COST_FIELD", self.rivers),
        ]:
            if pairs:
                shapes, values = zip(*pairs)
                given.update({name: shape_layer(shapes, value=values), field: "value"})
        for name, shapes in (("OBSTACLES", self.obstacles), ("BOUNDARY", self.lease)):
            given.update({name: shape_layer(shapes)} if shapes else {})
        if self.old:
            spare = None if self.spare == math.inf else self.spare
            given["EXISTING"] = shape_layer([self.old], spare=[spare], bore=[OLD_DIAMETER])
            given.update(EXISTING_CAPACITY_FIELD="spare", EXISTING_DIAMETER_FIELD="bore")
        if self.sizes:
            columns = "name", "diameter" if self.fluid else "capacity", "price"
            table = dict(zip(columns, zip(*self.sizes)))
            table.update({"loss": [HEAT_LOSS] * 4} if self.fluid is HEAT else {})
            given["CATALOGUE"] = layer("None", [None] * 4, **table)
        return given

    def ends(self, wells, of_wells, sinks, of_sinks, served=slice(None)):
        """The sources and sinks, with a field named after each parameter that takes one."""

        def columns(fields, rows):
            return {
                name: [None if np.isnan(v) else v for v in of[rows]] for name, of in fields.items()
            }

        flows = {f"case{k}": column for k, column in enumerate(self.cases.T)}
        named = {"FLOW_FIELD": "case0"}
        if len(flows) > 1:
            named = {"FLOW_FIELD": None, "FLOW_CASE_FIELDS": list(flows)}
        if wells is self.outlines:
            rings = (reproject(one.exterior.coords, UTM, self.crs) for one in wells)
            places = "Polygon", [Polygon(ring).wkt for ring in rings]
        else:
            places = "Point", wkt_points(reproject(wells[served], UTM, self.crs))
        return {
            "SOURCES": layer(*places, self.crs, **columns({**of_wells, **flows}, served)),
            "SINKS": points(sinks, **columns(of_sinks, slice(None))) if len(sinks) else None,
            **{name: name for name in (*of_wells, *of_sinks)},
            **named,
        }


def shape_layer(shapes, **columns):
    kind = "LineString" if isinstance(shapes[0], LineString) else "MultiPolygon"
    return layer(kind, [shape.wkt for shape in shapes], title="shapes", **columns)
