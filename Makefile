# QGIS uses the system's Python, which may not be the first python3 on the path.
PYTHON ?= /usr/bin/python3
CASES ?= benchmarks/cases
SEEDS ?= 3
EFFORT ?= normal
# The package as users get it, under its own name whatever this folder is called.
STAGED = build/plugin
WITH_PACKAGE = PYTHONPATH=$(STAGED) OPENBLAS_NUM_THREADS=1 QT_QPA_PLATFORM=offscreen $(PYTHON)

.PHONY: demo test lint zip bench bench-features translations setup

demo: setup zip
	sh tools/qgis_process.sh run gathernet:designnetwork -- \
		SOURCES=examples/wells.geojson FLOW_FIELD=flow NAME_FIELD=name \
		SINKS=examples/plant.geojson MAX_PATH=21000 FLOW_EXPONENT=0.2 \
		OUTPUT=build/demo/lines.gpkg NODES=build/demo/nodes.gpkg REPORT=build/demo/report.html
	$(WITH_PACKAGE) tools/draw_map.py build/demo/map.png build/demo/nodes.gpkg build/demo/lines.gpkg
	@echo "The network is in build/demo: lines.gpkg, nodes.gpkg, report.html and map.png."

test: lint
	$(PYTHON) -m pytest

lint: setup zip .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	cd $(STAGED) && ../../.venv/bin/mypy --config-file ../../pyproject.toml -p gathernet
	.venv/bin/bandit --quiet --recursive $(STAGED)

zip:
	$(PYTHON) tools/build_zip.py

bench: setup zip
	$(WITH_PACKAGE) benchmarks/gaps.py "$(CASES)" --seeds $(SEEDS) --effort $(EFFORT) $(ARGS)

bench-features: setup zip
	$(WITH_PACKAGE) benchmarks/features.py $(ARGS)

translations:
	$(PYTHON) tools/list_strings.py

setup:
	@PYTHON=$(PYTHON) sh tools/install.sh
	@mkdir -p build/demo

.venv/ready: tools/linters.txt | setup
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --requirement tools/linters.txt
	touch $@
