#!/usr/bin/env bash
# Installs the programs that stablemate is compared with and checked by, into a folder of their own:
# clingo, gringo and clasp from conda-forge, and the Python tools in a virtual environment.
#
# Usage: scripts/install-peers.sh [FOLDER]       The default is target/peers. Then put FOLDER/bin on PATH.
set -euo pipefail

# Older versions of clasp lose models of disjunctive programs, so they cannot serve as a reference.
clingo_version=5.8.2
python_tools=(clyngor==1.0.0 ddnnife==0.10.0 duckdb==2.0.1 matplotlib==3.11.2 mypy==2.5.0 pandas==3.1.2
  polars==2.2.0 pyboolnet==3.0.16 ruff==0.17.8 trappist==1.1.3)

folder=${1:-$(dirname "$0")/../target/peers}
mkdir -p "$folder/bin"
folder=$(cd "$folder" && pwd)

if ! "$folder/conda/bin/gringo" --version 2>/dev/null | grep -F "version $clingo_version" >/dev/null; then
  if ! installer=$(type -P micromamba || type -P mamba || type -P conda); then
    echo "error: clingo is installed with micromamba, mamba or conda; put one of them on PATH" >&2
    exit 1
  fi
  "$installer" create --yes --quiet --prefix "$folder/conda" --override-channels --channel conda-forge \
    "clingo=$clingo_version"
fi

[[ -x $folder/venv/bin/pip ]] || python3 -m venv "$folder/venv"
"$folder/venv/bin/pip" install --quiet --disable-pip-version-check "${python_tools[@]}"

ln -sf "$folder"/conda/bin/{clasp,clingo,gringo,lpconvert} "$folder"/venv/bin/{mypy,ruff} "$folder/bin"
# A wrapper script, since Python would not find its virtual environment through a symbolic link. It is not named
# python3, so that it shadows nothing on PATH.
printf '#!/bin/sh\nexec "%s" "$@"\n' "$folder/venv/bin/python" >"$folder/bin/peer-python"
# clingo-python has the `clingo` module of the same version as the clingo command.
printf '#!/bin/sh\nexec "%s" "$@"\n' "$folder/conda/bin/python" >"$folder/bin/clingo-python"
chmod +x "$folder"/bin/{peer,clingo}-python

echo "Installed. Now run: export PATH=\"$folder/bin:\$PATH\""
