#!/bin/bash
# One part of a stablemate job, as a task of a Slurm array. For those who submit by hand: copy it, and add your
# site's options. `stablemate submit` does not need it.
#
#   sbatch --array=0-63 --cpus-per-task=16 --time=4:00:00 slurm-part.sbatch JOB [OFFSET]
#
# The task runs the part numbered OFFSET (0 by default) plus its array index. Shortly before its time limit it
# saves its position and goes back into the queue, as often as it takes.

#SBATCH --job-name=stablemate
#SBATCH --ntasks=1
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
job=${1:?usage: sbatch --array=0-N slurm-part.sbatch JOB [OFFSET]}
part=$((${2:-0} + SLURM_ARRAY_TASK_ID))

# A cancelled job gets TERM and stays cancelled. Only the warning of the time limit asks for another turn.
warned=no
solver=
trap 'warned=yes; kill -USR1 "$solver"' USR1
trap 'kill -TERM "$solver"' TERM

# The shell runs a trap only while it waits for a command in the background.
"${STABLEMATE:-stablemate}" run "$job" --part "$part" --progress always &
solver=$!
while kill -0 "$solver" 2>/dev/null; do
    wait "$solver"
done
wait "$solver"
status=$?

# Above 128, the signal came before the solver was ready for it.
if [[ $warned == yes ]] && ((status == 75 || status > 128)); then
    echo "requeueing part $part"
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
