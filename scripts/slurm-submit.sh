#!/bin/bash
# Splits a program, submits its parts to Slurm as array jobs, and submits the merge that follows them.
set -euo pipefail

usage() {
    cat <<'END'
usage: slurm-submit.sh [--wait] JOB OUTPUT [SBATCH_OPTION]... [-- SPLIT_ARGUMENT...]

  slurm-submit.sh job models.zst --time=4:00:00 --cpus-per-task=16 -- big.aspif --parts 64 --format lines

makes the directory JOB, runs its parts, and writes all the models to OUTPUT. Without the arguments for
`stablemate split`, it submits what is left of an existing job. With --wait it returns after the merge, with
the merge's exit code. Logs go to JOB/logs. STABLEMATE may name the binary.
END
}

merge_options=()
case ${1:-} in
    -h | --help) usage && exit ;;
    --wait) merge_options=(--wait) && shift ;;
esac
if (($# < 2)) || [[ $1 == -* || $2 == -* ]]; then
    usage >&2
    exit 2
fi
job=$(realpath -m -- "$1")
output=$(realpath -m -- "$2")
shift 2
sbatch_options=()
while (($# > 0)) && [[ $1 != -- ]]; do
    sbatch_options+=("$1")
    shift
done

for tool in sbatch scontrol squeue "${STABLEMATE:=stablemate}"; do
    command -v "$tool" >/dev/null || { echo "error: $tool is not on the PATH" >&2 && exit 69; }
done
STABLEMATE=$(realpath -s -- "$(command -v "$STABLEMATE")")
export STABLEMATE
template=$(dirname -- "$(realpath -- "$0")")/slurm-part.sbatch

if (($# > 1)); then
    "$STABLEMATE" split --dir "$job" "${@:2}"
fi
unfinished=$("$STABLEMATE" status "$job" --unfinished)
mkdir -p -- "$job/logs"

# All submissions for one job share a name, so that the merge can wait for all of them, however they end.
name=stablemate-$(cksum <<<"$job" | cut -d ' ' -f 1)
submit() {
    sbatch --parsable "${sbatch_options[@]}" --job-name="$name" "$@"
}

# Slurm limits the index of an array task, so a large job takes several arrays, each with its offset.
array_size=$(scontrol show config | awk '$1 == "MaxArraySize" { print $3 }')
declare -A arrays=()
for part in $unfinished; do
    arrays[$((part - part % array_size))]+=,$((part % array_size))
done
for offset in "${!arrays[@]}"; do
    id=$(submit --array="${arrays[$offset]#,}" --output="$job/logs/$offset+%a.log" "$template" "$job" "$offset")
    echo "submitted the parts from $offset on as job $id"
done

# `--dependency=singleton` would be shorter, but it does not wait for a task that has been requeued.
active=$(squeue --noheader --user="$(id -u)" --name="$name" --format=%F | sort -u | paste -s -d :)
[[ -z $active ]] || merge_options+=(--dependency="afterany:$active")
echo "submitting the merge into $output"
submit "${merge_options[@]}" --cpus-per-task=1 --output="$job/logs/merge.log" \
    /dev/stdin "$job" "$output" <<'END'
#!/bin/sh
exec "$STABLEMATE" merge "$1" --output "$2" --progress always
END
