#!/usr/bin/env bash
# Run a command beside a single-node Slurm. Needs root, and Debian's packages
# slurmctld, slurmd, slurm-client, munge and iproute2.
#
# Everything happens in private namespaces: the only network device is loopback, the machine's own
# Slurm files are hidden and untouched, and every daemon dies with the command.
set -euo pipefail

if [ "${1:-}" != --inside ]; then
  for program in slurmctld slurmd sbatch munged ip unshare; do
    PATH="$PATH:/usr/sbin:/sbin" command -v "$program" > /dev/null ||
      { echo "$program is missing. Install slurmctld slurmd slurm-client munge iproute2." >&2; exit 1; }
  done
  [ "$(id -u)" = 0 ] || { echo "Starting Slurm needs root." >&2; exit 1; }
  exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc bash "$0" --inside "$@"
fi
shift
export PATH="$PATH:/usr/sbin:/sbin"
unset SLURM_CONF

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # the resolver wants an address besides 127.0.0.1
mount -t tmpfs -o mode=755 none /etc/slurm
mount -t tmpfs -o mode=755 none /run
state=/run/slurm
mkdir -p "$state" /run/munge

(umask 077; head -c 1024 /dev/urandom > "$state/munge.key")
munged --force --key-file "$state/munge.key" --log-file "$state/munge.log" --seed-file "$state/seed"

# More cores are declared than there may be, so that short jobs do not queue for long.
cat > /etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
StateSaveLocation=$state/state
SlurmdSpoolDir=$state/spool
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
MinJobAge=3600
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=test Nodes=ALL Default=YES State=UP
CONF
slurmctld
slurmd

for _ in $(seq 60); do
  if [ "$(sinfo --noheader --format %T 2> /dev/null)" = idle ]; then
    "$@"
    exit
  fi
  sleep 0.5
done
tail "$state"/*.log >&2
echo "Slurm did not start." >&2
exit 1
