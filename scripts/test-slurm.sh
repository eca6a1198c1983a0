#!/bin/bash
# Starts a real Slurm on loopback, and submits jobs that run unattended. The merged models must equal those of a single
# run.
#
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge. STABLEMATE may name the binary.
set -euo pipefail

STABLEMATE=$(realpath -- "$(command -v "${STABLEMATE:-stablemate}")")
export STABLEMATE
PATH=$PATH:/usr/sbin

work=$(mktemp -d)
daemons=()
finish() {
    local status=$?
    ((status == 0)) || tail -n 20 "$work"/*.log "$work"/*/logs/* >&2 || true
    timeout 10 scancel --me 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf -- "$work"
}
export SLURM_CONF=$work/slurm.conf
trap finish EXIT
trap "exit 143" TERM
chmod 755 "$work"
cd "$work"

# Runs a command until it succeeds, for up to five minutes.
await() {
    local deadline=$((SECONDS + 300))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "gave up waiting for: $*" >&2 && return 1; }
        sleep 0.02
    done
}

host=$(hostname -s)
port=$((20000 + RANDOM % 10000))
mkdir state spool
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket,cred_expire=10
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,max_array_tasks=3
SlurmdParameters=config_overrides
# MaxArraySize and max_array_tasks are smaller than the test jobs, so that a job needs several arrays.
MaxArraySize=4
NodeName=$host NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=ALL Default=YES
PartitionName=hidden Nodes=ALL Hidden=YES
END
(umask 077 && head -c 1024 /dev/urandom >munge.key)
munged -F -f --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
    --seed-file="$work/munge.seed" 2>munged.log &
daemons+=($!)
await test -S munge.socket
slurmctld -D -c >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D >slurmd.log 2>&1 &
daemons+=($!)
is_idle() { sleep 0.5 && [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
await is_idle

"$STABLEMATE" generate two-worst 39 >program.lp
"$STABLEMATE" program.lp --format lines 2>/dev/null | LC_ALL=C sort >single
is_whole() { zstd -dc "$1" | LC_ALL=C sort | cmp - single; }
tasks() { squeue --all --array --noheader | wc -l; }

echo "== A second submission adds only what has no task, in a folder with an odd name and without an environment"
job="it's 100%j"
"$STABLEMATE" split program.lp --parts 7 --format lines --dir "$job"
submit() { "$STABLEMATE" submit "$job" -o held.zst -- --hold --partition=hidden --export=NONE --time=10; }
first=$(submit | awk 'NR == 1 { print $NF }')
(($(tasks) == 8))
submit | grep 'queued already'
(($(tasks) == 8))
scancel "${first}_1"
submit | grep 'the parts 1 as'
# This cancelled task is not resubmitted by hand: the merge task must notice it.
scancel "${first}_2"
squeue --all --noheader --format=%F | sort -u | xargs scontrol release
has_ended() { sleep 0.5 && (($(tasks) == 0)); }
await has_ended
grep "the parts 2 as" "$job/logs/merge.log"
is_whole held.zst
submit | grep 'is finished'

echo "== A lopsided job under a short time limit divides itself"
"$STABLEMATE" split program.lp --parts 2 --format lines --dir lopsided
# --check slows the run down. A part divides itself only if over half of it is left at the time limit. So the limit is a
# sixth of the other part's measured time, which leaves room for a machine whose speed varies.
started=$(date +%s%3N)
"$STABLEMATE" run lopsided --part 1 -t1 --check
limit=$((($(date +%s%3N) - started) / 6))
limit=$(printf %d.%03d $((limit / 1000)) $((limit % 1000)))
"$STABLEMATE" submit lopsided -o lopsided.zst --wait --check --time-limit "$limit" -- --time=10
grep -h 'divided into' lopsided/logs/0+0.log
grep -h 'requeueing' lopsided/logs/0+0.log
is_whole lopsided.zst

echo "== A part that keeps failing is given up"
"$STABLEMATE" split program.lp --parts 2 --format lines --dir failing
"$STABLEMATE" run failing --part 1 --check -t1 --time-limit 0.3 || true
: >failing/parts/1.rows.zst
status=0
"$STABLEMATE" submit failing -o failing.zst --wait -- --time=10 || status=$?
((status == 75))
"$STABLEMATE" status failing | grep 'given up: .*1.rows.zst'
"$STABLEMATE" run failing --part 1 --restart
"$STABLEMATE" submit failing -o failing.zst --wait -- --time=10
is_whole failing.zst

echo "== A part that runs alone divides itself, and saves before Slurm's own limit"
"$STABLEMATE" generate two-worst 90 | "$STABLEMATE" split - -q --parts 1 --dir endless
name=$("$STABLEMATE" submit endless -o endless.txt --check -t1 -- --time=1 | awk 'END { print $NF }')
has_logged() { sleep 0.5 && grep -s "$1" endless/logs/0+0.log; }
await has_logged requeueing
# Part 0 is the only task when it first splits, and its task continues with part 1.
grep 'part 0: divided into the parts 1-2' endless/logs/0+0.log
grep 'part 1: [1-9][0-9]* models, stopped' endless/logs/0+0.log
is_cancelled() { scancel --name "$name" && has_ended; }
await is_cancelled

echo "== By hand"
"$STABLEMATE" split program.lp --parts 3 --format lines --dir plain
# shellcheck disable=SC2016 # The task's shell expands it.
array=$(sbatch --parsable --array=0-2 --time=10 --wrap 'exec "$STABLEMATE" run plain')
# shellcheck disable=SC2016
sbatch --wait --dependency="afterany:$array" --wrap '"$STABLEMATE" merge plain -o plain.zst'
is_whole plain.zst
