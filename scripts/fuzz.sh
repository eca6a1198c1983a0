#!/usr/bin/env bash
# Fuzzes the readers, one after another. Needs `cargo install cargo-fuzz`.
#
# Usage: scripts/fuzz.sh [SECONDS_EACH [TARGET]...]
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]})) || targets=(text aspif smodels dimacs opb packed circuit weights)

for target in "${targets[@]}"; do
  mkdir -p "fuzz/corpus/$target"
  # The readers have no unsafe code, so no sanitizer is needed, and a stable toolchain suffices.
  cargo fuzz run --sanitizer none --debug-assertions "$target" "fuzz/corpus/$target" "fuzz/seeds/$target" -- \
    -max_total_time="$seconds" -timeout=10 -rss_limit_mb=512 -print_final_stats=1
done
