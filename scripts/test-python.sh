#!/bin/bash
# Builds the sdist, and the wheel from the sdist, as an install from source does. Tests the wheel in a clean environment
# outside the checkout, with the newest and the oldest supported clingo.
set -euo pipefail

checkout=$(dirname -- "$(dirname -- "$(realpath -- "$0")")")
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
# This tests only the package's contents, so the build is not optimised.
export CARGO_TARGET_DIR=$checkout/target/python CARGO_PROFILE_RELEASE_OPT_LEVEL=0
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1
tools=(build==1.6.1 duckdb==2.0.1 mypy==2.5.0 pandas==3.1.2 polars==2.2.0 pyarrow==27.0.0 pytest==9.2.0)
# caspo needs joblib and scikit-learn, but does not declare them as dependencies.
clients=(biobalm==0.4.3 bonesis==0.7.1 caspo==4.0.3 joblib==1.6.0 mpbn==4.4 scikit-learn==1.9.1)

cd "$work"
python3 -m venv wheel
wheel/bin/pip install "${tools[@]}" "${clients[@]}"
wheel/bin/python -m build --outdir dist "$checkout" >build.log 2>&1 || { cat build.log && exit 1; }
wheel/bin/pip install "$(echo dist/*-abi3-*.whl)[clingo]"
wheel/bin/pytest -q -p no:cacheprovider "$checkout/python/tests"
wheel/bin/python -m mypy.stubtest stablemate._core
wheel/bin/mypy --config-file "$checkout/pyproject.toml" "$checkout/python/stablemate" "$checkout"/python/*.py
oldest=$(sed -n 's/^clingo = \["clingo>=\([0-9.]*\),.*/\1/p' "$checkout/pyproject.toml")
wheel/bin/pip install "clingo==$oldest"
wheel/bin/pytest -q -p no:cacheprovider "$checkout/python/tests"
[[ $(echo '{a; b}.' | wheel/bin/stablemate count) == 4 ]]
echo "the wheel works"
