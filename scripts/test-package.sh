#!/bin/bash
# Installs the command as users do, from the package archive, and runs it outside the checkout. The archive contains
# only files that git tracks, so this also shows that an install from a git URL works.
set -euo pipefail

checkout=$(dirname -- "$(dirname -- "$(realpath -- "$0")")")
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
# This tests only the package's contents, so the crate is not optimised, and it reuses the dependencies that
# `cargo test` has built.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}

cd "$checkout"
rm -f -- "$CARGO_TARGET_DIR"/package/*.crate
cargo package --locked --allow-dirty --no-verify
tar -xzf "$CARGO_TARGET_DIR"/package/*.crate -C "$work"

cd "$work"
cargo install --locked --debug --config profile.dev.package.stablemate.opt-level=0 --root . --path stablemate-*/
models=$(echo '{a; b; c}. :- a, b.' | bin/stablemate --format lines 2>/dev/null | wc -l)
((models == 6)) || { echo "the installed command listed $models models, not 6" >&2 && exit 1; }
echo "the installed command works"
