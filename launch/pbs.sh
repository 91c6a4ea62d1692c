#!/usr/bin/env bash
# Submit a PBS job that saves before its time limit, submits itself again and resumes, until it is done:
#
#     export QSUB_OPTIONS="-l select=8:ncpus=64:mpiprocs=4 -l place=scatter:excl"
#     launch/pbs.sh WALLTIME RANKS_A_NODE THREADS betweenness graph.hbg -o scores.csv
#
# Run it in place of qsub, which gives a script no arguments. WALLTIME is HH:MM:SS.
# `auto auto` gives one rank for each NUMA domain, with all that domain's CPUs.
# The checkpoint is hybridbc-JOBID.ckpt, after the first job, unless the arguments name another.
# The ranks are started by hosts.sh, so BIND and MPIEXEC_OPTIONS apply. The nodes must be allowed to run qsub.
set -euo pipefail
refuse() { echo "$0: $1" >&2; exit 2; }
[ $# -ge 4 ] || refuse "give WALLTIME RANKS_A_NODE THREADS COMMAND [ARGUMENTS]"
arguments=("$@") walltime=$1 ranks=$2 threads=$3 command=$4
shift 4
here=$(cd "$(dirname "$0")" && pwd)
most_restarts=${MOST_RESTARTS:-50}  # a job too short to get any work done must not come back for ever
margin=${SAVE_SECONDS:-300}  # PBS sends no early warning, so hybridbc watches the clock itself

[[ $walltime =~ ^([0-9]+):([0-9]{2}):([0-9]{2})$ ]] || refuse "WALLTIME must be HH:MM:SS, not $walltime"
seconds=$((10#${BASH_REMATCH[1]} * 3600 + 10#${BASH_REMATCH[2]} * 60 + 10#${BASH_REMATCH[3]} - margin))
[ "$seconds" -gt 0 ] || refuse "WALLTIME must be longer than the $margin seconds kept for saving (SAVE_SECONDS)"
[[ $ranks:$threads =~ ^(auto|[1-9][0-9]*):(auto|[1-9][0-9]*)$ ]] || refuse "RANKS_A_NODE and THREADS must be numbers or auto"

# Takes the number of restarts so far, and the checkpoint if there is one yet.
submit() {
    read -ra options <<< "${QSUB_OPTIONS:-}"
    {
        # A login shell starts the job, in the home folder and with a PATH of its own.
        printf 'cd %q && PATH=%q HYBRIDBC_RESTARTS=%q HYBRIDBC_CHECKPOINT=%q exec' "$PWD" "$PATH" "$1" "$2"
        printf ' %q' "$here/$(basename "$0")" "${arguments[@]}"
        echo
    } | qsub -N hybridbc -S /bin/bash -V -j oe -l "walltime=$walltime" ${options[@]+"${options[@]}"}
}

if [ -z "${HYBRIDBC_RESTARTS:-}" ]; then
    submit 0 ""
    exit
fi

if [ "$ranks" = auto ]; then
    ranks=$(lscpu --parse=NODE | grep -v '^#' | sort -u | wc -l)
fi
if [ "$threads" = auto ]; then
    threads=$(($(env -u OMP_NUM_THREADS nproc) / ranks))  # PBS sets that variable, and nproc would repeat it
fi
checkpoint=${HYBRIDBC_CHECKPOINT:-hybridbc-${PBS_JOBID%%.*}.ckpt} status=0
hosts=$(mktemp)
trap 'rm -f "$hosts"' EXIT
awk '!seen[$0]++' "$PBS_NODEFILE" > "$hosts"  # PBS lists a node once for each of its mpiprocs

"$here/hosts.sh" "$hosts" "$ranks" "$threads" "$command" --checkpoint "$checkpoint" --time-limit "$seconds" "$@" || status=$?
if [ "$status" -eq 142 ] && [ "$HYBRIDBC_RESTARTS" -lt "$most_restarts" ]; then
    submit $((HYBRIDBC_RESTARTS + 1)) "$checkpoint"
fi
exit "$status"
