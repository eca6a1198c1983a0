#!/bin/bash
# `stablemate split` and `stablemate submit` in one call.
set -euo pipefail

usage() {
    cat <<'END'
usage: slurm-submit.sh [--wait] JOB OUTPUT [SBATCH_OPTION]... [-- SPLIT_ARGUMENT...]

  slurm-submit.sh job models.zst --time=4:00:00 --cpus-per-task=16 -- big.aspif --parts 64 --format lines

makes the directory JOB, runs its parts, and writes all the models to OUTPUT. Without the arguments for
`stablemate split`, it submits what is left of an existing job. With --wait it returns after the merge.
STABLEMATE may name the binary.
END
}

wait=()
case ${1:-} in
    -h | --help) usage && exit ;;
    --wait) wait=(--wait) && shift ;;
esac
if (($# < 2)) || [[ $1 == -* || $2 == -* ]]; then
    usage >&2
    exit 2
fi
job=$1
output=$2
shift 2
sbatch_options=()
while (($# > 0)) && [[ $1 != -- ]]; do
    sbatch_options+=("$1")
    shift
done

for tool in sbatch "${STABLEMATE:=stablemate}"; do
    command -v "$tool" >/dev/null || { echo "error: $tool is not on the PATH" >&2 && exit 69; }
done
if (($# > 1)); then
    "$STABLEMATE" split --dir "$job" "${@:2}"
fi
exec "$STABLEMATE" submit "$job" --output "$output" "${wait[@]}" -- "${sbatch_options[@]}"
