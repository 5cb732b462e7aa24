# QGIS uses the system's Python, which may not be the first python3 on the path.
PYTHON ?= /usr/bin/python3
CASES ?= benchmarks/cases
SEEDS ?= 3
EFFORT ?= normal
# The package as users get it, under its own name whatever this folder is called. The benchmarks
# check it against the same integer programs as the tests.
STAGED = build/plugin
WITH_PACKAGE = PYTHONPATH=$(STAGED):tests OPENBLAS_NUM_THREADS=1 QT_QPA_PLATFORM=offscreen $(PYTHON)
FIELD = examples/field
# The tests that need no QGIS.
API_TESTS = $(wildcard $(addprefix tests/,api jobs solvers ground model support))

.PHONY: demo test test-long test-oldest lint zip bench translations setup

demo: setup zip
	sh tools/qgis_process.sh run gathernet:designpipelines -- \
		SOURCES=$(FIELD)/wells.geojson FLOW_FIELD=flow NAME_FIELD=name SINKS=$(FIELD)/plant.geojson \
		EFFORT=0 FLUID=1 SOURCE_PRESSURE_FIELD=pressure SINK_PRESSURE=3 \
		DESIGN_FACTOR=1.2 ELEVATION=$(FIELD)/hills.asc \
		OBSTACLES=$(FIELD)/lake.geojson BOUNDARY=$(FIELD)/lease.geojson \
		ZONES=$(FIELD)/marsh.geojson ZONE_FACTOR_FIELD=factor \
		CORRIDORS=$(FIELD)/roads.geojson CORRIDOR_FACTOR_FIELD=factor \
		CROSSINGS=$(FIELD)/river.geojson CROSSING_COST_FIELD=cost \
		OUTPUT=build/demo/lines.gpkg NODES=build/demo/nodes.gpkg \
		MATERIALS=build/demo/materials.csv REPORT=build/demo/report.html
	$(WITH_PACKAGE) tools/draw_map.py build/demo/map.png build/demo/nodes.gpkg \
		build/demo/lines.gpkg examples/example.qgs
	@echo "The network is in build/demo: lines.gpkg, nodes.gpkg, materials.csv, report.html, map.png."

# Clearing addopts brings in the test that needs a browser.
test: lint .venv/peers/ready
	$(PYTHON) -m pytest --numprocesses auto --maxprocesses 4 --override-ini addopts= -m "not long"
	.venv/peers/bin/python -m pytest tests/peers

test-long: setup
	$(PYTHON) -m pytest --numprocesses auto --maxprocesses 4 -m long

# The libraries of QGIS's macOS bundle.
test-oldest: .venv/oldest/ready
	.venv/oldest/bin/python -m pytest --numprocesses auto --maxprocesses 4 $(API_TESTS)

lint: setup zip .venv/linters/ready
	.venv/linters/bin/ruff check .
	.venv/linters/bin/ruff format --check .
	cd $(STAGED) && ../../.venv/linters/bin/mypy --config-file ../../pyproject.toml -p gathernet
	.venv/linters/bin/bandit --quiet --recursive $(STAGED)

zip:
	$(PYTHON) tools/build_zip.py

bench: setup zip
	$(WITH_PACKAGE) benchmarks/gaps.py "$(CASES)" --seeds $(SEEDS) --effort $(EFFORT) $(ARGS)

# Any other script of benchmarks/, as in: make bench-size ARGS="--parts pressure"
bench-%: setup zip
	$(WITH_PACKAGE) benchmarks/$*.py $(ARGS)

translations:
	$(PYTHON) tools/list_strings.py

setup:
	@PYTHON=$(PYTHON) sh tools/install.sh
	@mkdir -p build/demo

# Each list of packages in tools/ has an environment of its own, as they clash with QGIS's.
MAKE_VENV = $(PYTHON)
.venv/oldest/ready: MAKE_VENV = $$(sh tools/find_python39.sh)
.venv/%/ready: tools/%.txt | setup
	$(MAKE_VENV) -m venv --clear .venv/$*
	.venv/$*/bin/pip install --quiet --requirement $<
	touch $@
