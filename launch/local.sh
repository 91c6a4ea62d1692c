#!/usr/bin/env bash
# Ranks and threads on this machine, with MPICH, Open MPI or Intel MPI:
#
#     launch/local.sh RANKS THREADS betweenness graph.txt -o scores.csv
#
# One rank for each NUMA domain, with that domain's cores as threads, keeps every workspace in near memory.
set -euo pipefail
[ $# -ge 3 ] || { echo "usage: $0 RANKS THREADS COMMAND [ARGUMENTS]" >&2; exit 2; }
ranks=$1 threads=$2
shift 2

case $(mpiexec --version) in
    *HYDRA*) options=(--bind-to none) ;;
    *"Intel(R) MPI"*) options=(-genv I_MPI_PIN_DOMAIN auto) ;;  # an equal share of the cores for each rank
    # Open MPI would bind each rank, with all its threads, to a single core, and refuse more ranks than cores.
    *) options=(--bind-to none --oversubscribe) ;;
esac
exec mpiexec "${options[@]}" -n "$ranks" hybridbc "$@" --threads "$threads"
