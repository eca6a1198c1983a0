#!/bin/bash
# Installs the command as users do, from the package archive and from a git URL, and runs each copy outside the
# checkout.
set -euo pipefail

checkout=$(dirname -- "$(dirname -- "$(realpath -- "$0")")")
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
# The test is of what the package holds, so that is not optimised, and the dependencies are those of `cargo test`.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}
install=(cargo install --locked --debug --config profile.dev.package.stablemate.opt-level=0)

cd "$checkout"
rm -f -- "$CARGO_TARGET_DIR"/package/*.crate
cargo package --locked --allow-dirty --no-verify
tar -xzf "$CARGO_TARGET_DIR"/package/*.crate -C "$work"

cd "$work"
"${install[@]}" --root archive --path stablemate-*/
"${install[@]}" --root git --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)" stablemate
for root in archive git; do
    models=$(echo '{a; b; c}. :- a, b.' | "$root/bin/stablemate" --format lines 2>/dev/null | wc -l)
    ((models == 6)) || { echo "the copy from the $root listed $models models, not 6" >&2 && exit 1; }
done
echo "both copies work"
