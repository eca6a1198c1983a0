#!/bin/bash
# Starts a real Slurm on loopback, and runs a job through slurm-submit.sh. One task is warned of its time limit
# on the way, so that it saves and is requeued. The merged models must be those of a single run.
#
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge. STABLEMATE may name the binary.
set -euo pipefail

scripts=$(dirname -- "$(realpath -- "$0")")
STABLEMATE=$(realpath -- "$(command -v "${STABLEMATE:-stablemate}")")
export STABLEMATE
PATH=$PATH:/usr/sbin

work=$(mktemp -d)
daemons=()
finish() {
    local status=$?
    ((status == 0)) || tail -n 20 "$work"/*.log "$work"/job/logs/* >&2 || true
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
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
# Smaller than the job, so that it takes two arrays.
MaxArraySize=4
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES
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

# Part 0 has to be caught in the middle on a machine of any speed. So it saves often, and its first run is held
# from its first saved model until the warning has reached it.
cat >held <<END
#!/bin/bash
if [[ \$1 == run && \$4 == 0 && -z \${SLURM_RESTART_COUNT:-} ]]; then
    echo \$\$ >"$work/solver.pid"
    exec "$STABLEMATE" "\$@" --spawn eager --check --checkpoint-every 0.01
fi
exec "$STABLEMATE" "\$@"
END
chmod +x held
"$STABLEMATE" generate two-worst 39 >program.lp
STABLEMATE=$work/held "$scripts/slurm-submit.sh" --wait job merged.zst --time=10 \
    -- program.lp --parts 6 --format lines >submit.log 2>&1 &
submitter=$!
daemons+=("$submitter")

has_models() { grep -qs '"models":"[1-9]' job/parts/0.checkpoint; }
await has_models
solver=$(<solver.pid)
kill -STOP "$solver"
scancel --batch --signal=USR1 "$(awk '/parts from 0 on/ { print $NF }' submit.log)_0"
is_warned() { (($(printf '0x%s' "$(awk '$1 == "ShdPnd:" { print $2 }' "/proc/$solver/status")") & 1 << 9)); }
await is_warned
kill -CONT "$solver"

has_ended() { ! kill -0 "$submitter" 2>/dev/null; }
await has_ended
wait "$submitter"
grep 'requeueing part 0' job/logs/0+0.log
grep 'resuming from the checkpoint, after [1-9]' job/logs/0+0.log
"$STABLEMATE" program.lp --format lines 2>/dev/null | LC_ALL=C sort >single
zstd -dc merged.zst | LC_ALL=C sort | cmp - single
echo "the $(wc -l <single) merged models are those of a single run"

# The way of the manual, which needs only the binary.
export STABLEMATE
"$STABLEMATE" split program.lp --parts 3 --format lines --dir plain
# shellcheck disable=SC2016 # The task's shell expands it.
array=$(sbatch --parsable --array=0-2 --time=10 --wrap 'exec "$STABLEMATE" run plain')
# shellcheck disable=SC2016
sbatch --wait --dependency="afterany:$array" --wrap '"$STABLEMATE" merge plain -o plain.zst'
zstd -dc plain.zst | LC_ALL=C sort | cmp - single
