#!/bin/bash
# Installs the Python package as users do, from a wheel, from the sdist and from a git URL, each in a clean environment
# outside the checkout. The wheel gets all the tests, with the newest and the oldest clingo that it allows.
set -euo pipefail

checkout=$(dirname -- "$(dirname -- "$(realpath -- "$0")")")
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
# The test is of what the package holds, so it builds without optimising, and the dependencies only once.
export CARGO_TARGET_DIR=$checkout/target/python CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1
tools=(build==1.6.1 duckdb==2.0.1 mypy==2.5.0 pandas==3.1.2 polars==2.2.0 pyarrow==27.0.0 pytest==9.2.0)
# caspo needs joblib and scikit-learn, and does not say so.
clients=(biobalm==0.4.3 bonesis==0.7.1 caspo==4.0.3 joblib==1.6.0 mpbn==4.4 scikit-learn==1.9.1)

cd "$work"
for environment in wheel sdist git; do python3 -m venv "$environment"; done
wheel/bin/pip install "${tools[@]}" "${clients[@]}"
wheel/bin/python -m build --sdist --wheel --outdir dist "$checkout" >build.log 2>&1 || { cat build.log && exit 1; }
wheel/bin/pip install "$(echo dist/*-abi3-*.whl)[clingo]"
wheel/bin/pytest -q -p no:cacheprovider "$checkout/python/tests"
wheel/bin/python -m mypy.stubtest stablemate._core
wheel/bin/mypy --config-file "$checkout/pyproject.toml" "$checkout/python/stablemate" "$checkout"/python/*.py
oldest=$(sed -n 's/^clingo = \["clingo>=\([0-9.]*\),.*/\1/p' "$checkout/pyproject.toml")
wheel/bin/pip install "clingo==$oldest"
wheel/bin/pytest -q -p no:cacheprovider "$checkout/python/tests"

sdist/bin/pip install dist/*.tar.gz
git/bin/pip install "git+file://$checkout@$(git -C "$checkout" rev-parse HEAD)"
for environment in sdist git; do
    "$environment/bin/python" -c 'import stablemate; assert stablemate.parse("{a; b; c}. :- a, b.").count() == 6'
    [[ $(echo '{a; b}.' | "$environment/bin/stablemate" count) == 4 ]]
done
echo "all three copies work"
