#!/usr/bin/env bash
# Starts or stops a Slurm cluster of this one machine, on loopback, to try the workflow. Needs root and slurm-wlm.
# Usage: local_slurm.sh start|stop FOLDER
set -euo pipefail
folder=$(realpath -m "${2:?usage: local_slurm.sh start|stop FOLDER}")
# Snakemake clears SLURM_CONF inside its jobs, so the configuration is linked to where Slurm looks by itself.
configuration=/etc/slurm/slurm.conf
if [ -e $configuration ] && [ "$(readlink $configuration)" != "$folder/slurm.conf" ]; then
    echo "$configuration belongs to another cluster" >&2
    exit 1
fi

if [ "$1" = stop ]; then
    for daemon in slurmd slurmctld munged; do
        kill "$(cat "$folder/$daemon.pid")"
    done
    rm $configuration
    exit
fi

mkdir -p "$folder"/{state,spool}
[ -f "$folder/munge.key" ] || mungekey --create --keyfile "$folder/munge.key"
munged --force --socket "$folder/munge.socket" --key-file "$folder/munge.key" --pid-file "$folder/munged.pid" \
    --log-file "$folder/munged.log" --seed-file "$folder/munge.seed"
ln -sf "$folder/slurm.conf" $configuration
cat > "$folder/slurm.conf" <<CONF
ClusterName=local
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$folder/munge.socket
SlurmUser=root
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
ReturnToService=2
SlurmdParameters=config_overrides
NodeName=local NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(free -m | awk '/^Mem/ { print $2 }')
PartitionName=main Nodes=local Default=YES MaxTime=INFINITE State=UP
CONF
slurmctld
slurmd -N local
for _ in $(seq 30); do
    [ "$(sinfo -h -o %t 2>/dev/null)" = idle ] && exit
    sleep 1
done
echo "the node did not come up; see the logs in $folder" >&2
exit 1
