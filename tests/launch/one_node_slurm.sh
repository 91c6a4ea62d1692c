#!/usr/bin/env bash
# launch/slurm.sbatch on a private one-node Slurm, through its own warning signal, a requeue and a resume.
# Needs root, Debian's slurmctld, slurmd, slurm-client, munge, libpmix-dev and iproute2, and hybridbc on PATH.
set -euo pipefail
if [ "${1:-}" != inside ]; then
    # Namespaces keep the daemons on a loopback of their own, and end them with this script.
    exec timeout 1200 unshare --net --uts --pid --fork --kill-child --mount-proc "$0" inside
fi
ip link set lo up
ip address add 192.0.2.1/32 dev lo  # Slurm resolves names only if the machine has an address besides 127.0.0.1
hostname localhost
launch=$(cd "$(dirname "$0")/../../launch" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
mkdir "$scratch/my job"
cd "$scratch"

export MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp FI_TCP_IFACE=lo
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,sm
case $(mpiexec --version) in *HYDRA*) export LAUNCHER=mpiexec ;; esac
export SLURM_CONF=$scratch/slurm.conf
cat > slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket,cred_expire=10
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
MpiDefault=pmix
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
$(slurmd -C | head -n 1)
PartitionName=all Nodes=ALL Default=YES
END
mungekey --keyfile munge.key
munged --force --socket "$scratch/munge.socket" --key-file "$scratch/munge.key" --pid-file "$scratch/munge.pid" \
    --log-file "$scratch/munge.log" --seed-file "$scratch/munge.seed"
slurmctld
slurmd

cd "my job"
job=(betweenness er:50000:10)
# The limit is 6 minutes and the script asks for its signal 5 minutes early, so the signal comes within a minute.
id=$(sbatch --parsable --time=6 --output=job.log "$launch/slurm.sbatch" "${RANKS:-2}" "${THREADS:-1}" "${job[@]}" -o "my scores.npy")
while [ -n "$(squeue --noheader --jobs "$id")" ]; do sleep 2; done
cat job.log
grep -q "stopped by SIGUSR1" job.log
grep -q "resumed from" job.log
hybridbc "${job[@]}" --quiet -o expected.npy
python -c 'import numpy as np; np.testing.assert_allclose(np.load("my scores.npy"), np.load("expected.npy"), 1e-9)'
echo "signalled, requeued and resumed: the uninterrupted scores"
