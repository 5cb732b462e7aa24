#!/bin/sh
# Run qgis_process with the plugin's zip unpacked into a fresh profile. Your own is not touched.
set -eu
zip=${GATHERNET_ZIP:-$(dirname "$0")/../dist/gathernet.zip}
profile=$(mktemp -d)
trap 'rm -rf "$profile"' EXIT
export QGIS_CUSTOM_CONFIG_PATH="$profile" QGIS_PLUGINPATH="$profile/plugins"
export QT_QPA_PLATFORM=offscreen XDG_RUNTIME_DIR="$profile"
# QGIS finds its Python by the first python3 on the path.
export PATH="/usr/bin:$PATH"
python3 -m zipfile -e "$zip" "$QGIS_PLUGINPATH"
# Debian 12's wrapper script passes an option that its own program does not know.
program=$(command -v qgis_process.bin || command -v qgis_process)
"$program" plugins enable gathernet >"$profile/log" 2>&1 || { cat "$profile/log" >&2; exit 1; }
"$program" "$@"
