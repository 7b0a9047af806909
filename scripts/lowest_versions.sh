#!/usr/bin/env bash
# Runs the quick tests with every direct dependency at the lower bound in pyproject.toml.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

python3 -m venv "$folder/venv"
python3 - > "$folder/lowest.txt" << 'PYTHON'
import re, tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["postgres"] + extras["dask"] + extras["calendars"]:
    print("{}=={}".format(*re.match(r"([\w-]+).*?>=([\d.]+)", requirement).groups()))
PYTHON
"$folder/venv/bin/pip" install --quiet -c "$folder/lowest.txt" -e '.[dev,postgres,dask,calendars]'
NUMBA_CACHE_DIR="$folder/compiled" "$folder/venv/bin/pytest" -q "$@"
