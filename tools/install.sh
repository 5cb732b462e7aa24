#!/bin/sh
# Install QGIS, PostGIS and the Python packages from the distribution, if any are missing.
set -eu
wanted="qgis python3-qgis qgis-providers python3-scipy python3-shapely python3-pyproj
  python3-pytest python3-pytest-xdist python3-hypothesis python3-venv python3-markdown
  fonts-dejavu-core
  chromium chromium-driver python3-selenium postgresql postgis postgresql-postgis python3-psycopg2"

if command -v qgis_process >/dev/null && command -v chromedriver >/dev/null &&
  ls /usr/lib/postgresql/*/bin/initdb /usr/share/postgresql/*/extension/postgis.control >/dev/null 2>&1 &&
  "${PYTHON:-/usr/bin/python3}" -c "import qgis.core, scipy, shapely, pyproj, pytest, xdist, \
hypothesis, markdown, selenium, psycopg2, ensurepip" 2>/dev/null; then
  exit 0
fi
if ! command -v apt-get >/dev/null; then
  echo "Install your system's equivalents of these packages, and try again:" $wanted >&2
  exit 1
fi
echo "QGIS, PostGIS or a Python package is missing. Installing from the distribution:" $wanted
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $wanted
