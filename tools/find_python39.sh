#!/bin/sh
# Print the path of a Python 3.9: $PYTHON39, one on the path, or one of pyenv's.
for python in "${PYTHON39:-python3.9}" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.9*/bin/python; do
  if "$python" -c "import sys; sys.exit(sys.version_info[:2] != (3, 9))" 2>/dev/null; then
    echo "$python"
    exit 0
  fi
done
echo "There is no Python 3.9. Install one, as with pyenv, or name it in PYTHON39." >&2
echo false
