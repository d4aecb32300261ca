#!/usr/bin/env bash
# Run the quick study on a real one-node Slurm, and compare its tables with a local run's.
# Needs root on Debian or Ubuntu. The daemons live in namespaces of their own and die with them.
set -euo pipefail
self=$(realpath "$0")
graphslope=${self%/tests/*}/.venv/bin/graphslope

if [[ ${1-} != --inside ]]; then
  [[ $EUID == 0 ]] || { echo "This needs root, to install Slurm and to make namespaces." >&2; exit 1; }
  if ! type slurmctld slurmd sbatch munged ip >/dev/null 2>&1; then
    apt-get update -qq
    # With systemd out of sight, the packages start no service that outlives the installation.
    unshare --mount --pid --fork --mount-proc bash -c 'mount -t tmpfs none /run/systemd 2>/dev/null
      DEBIAN_FRONTEND=noninteractive apt-get install -y -qq slurmctld slurmd slurm-client munge iproute2' >/dev/null
  fi
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  unshare --net --mount --uts --pid --fork --kill-child --mount-proc "$self" --inside "$work"
  exit
fi

work=$2
chmod 755 "$work"
hostname node
ip link set lo up
# Slurm resolves no name unless an address other than 127.0.0.1 exists.
ip address add 127.0.0.2/8 dev lo
printf '127.0.0.1 localhost\n127.0.0.2 node\n' >"$work/hosts"
mount --bind "$work/hosts" /etc/hosts
mount -t tmpfs -o mode=755 none /run
mkdir -p /run/munge "$work"/{etc,state,spool}

mungekey --create --keyfile "$work/munge.key"
munged --force --key-file "$work/munge.key" --log-file "$work/munge.log" --seed-file "$work/munge.seed"

cat >"$work/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=node(127.0.0.2)
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc=$work/completed
MinJobAge=300
NodeName=node NodeAddr=127.0.0.2 CPUs=2 RealMemory=8000
PartitionName=main Nodes=node Default=YES State=UP
CONF
# srun inside a job does not see SLURM_CONF.
mount --bind "$work/etc" /etc/slurm
slurmctld
slurmd
for _ in {1..60}; do [[ $(sinfo -h -o %T 2>/dev/null) == idle ]] && break; sleep 0.5; done
[[ $(sinfo -h -o %T) == idle ]] || { cat "$work"/slurm*.log; exit 1; }

mkdir "$work/a \$tudy" && cd "$work/a \$tudy"
cat >config.yaml <<'CONFIG'
run: [caveman, path, minnesota, &odd "l'été, \"$HOME\""]
experiments:
  *odd : {kind: roads, graph: {kind: grid}, replicates: 1}
CONFIG
study() { "$graphslope" run --preset quick "$@" >"$work/log" 2>&1 || { tail -n 60 "$work/log"; exit 1; }; }
study --config results=local --cores 2
study --config results=slurm --profile slurm --slurm-status-command squeue --slurm-no-account \
  --seconds-between-status-checks 2

tables() { (cd "$1" && find . -name '*.csv' -not -path './provenance/*' -print0 | sort -z | xargs -0 sha256sum); }
diff <(tables local) <(tables slurm)
jobs=$(grep -c JobState=COMPLETED "$work/completed")
echo "Slurm completed $jobs of $(wc -l <"$work/completed") jobs; $(tables slurm | wc -l) tables equal the local run's."
