#!/usr/bin/env bash
# A job on the hosts of a file, one name a line, with MPICH, Open MPI, Intel MPI or PALS:
#
#     launch/hosts.sh HOSTFILE RANKS_A_HOST THREADS betweenness graph.txt -o scores.csv --checkpoint run.ckpt
#
# Every host needs password-less ssh, and hybridbc and this folder at the same paths.
# BIND is what a rank is bound to: numa suits one rank for each NUMA domain, and none suits any other number.
# MPIEXEC_OPTIONS adds the site's own, such as "-iface ib0".
set -euo pipefail
[ $# -ge 4 ] || { echo "usage: $0 HOSTFILE RANKS_A_HOST THREADS COMMAND [ARGUMENTS]" >&2; exit 2; }
hosts=$1 ranks=$2 threads=$3
shift 3
bind=${BIND:-numa}
names=$(awk '{ sub(/#.*|\r/, "") } NF { print $1 }' "$hosts")
[ -n "$names" ] || { echo "$0: no host in $hosts" >&2; exit 2; }
count=$(wc -l <<< "$names")
program=$(command -v hybridbc) || { echo "$0: hybridbc is not on PATH" >&2; exit 2; }

case $(mpiexec --version) in
    *HYDRA*) options=(-f "$hosts" -ppn "$ranks" -bind-to "$bind") ;;
    *"Intel(R) MPI"*)
        options=(-f "$hosts" -ppn "$ranks")
        export I_MPI_JOB_RESPECT_PROCESS_PLACEMENT=0  # or a scheduler's placement overrules -ppn
        if [ "$bind" = none ]; then export I_MPI_PIN=off; else export I_MPI_PIN_DOMAIN=$bind; fi ;;
    "mpiexec version"*) options=(--hosts "${names//$'\n'/,}" --ppn "$ranks" --cpu-bind "$bind") ;;  # PALS
    *)
        if [ "$bind" = none ]; then
            options=(--hostfile "$hosts" --map-by "ppr:$ranks:node:oversubscribe" --bind-to none)
        else
            # Open MPI 5 binds a rank to the first domain with room, so the map must spread the ranks over them.
            # With :oversubscribe it would put them all on the first host.
            options=(--host "${names//$'\n'/:$ranks,}:$ranks" --map-by "$bind" --bind-to "$bind:overload-allowed")
        fi ;;
esac
read -ra extra <<< "${MPIEXEC_OPTIONS:-}"
exec mpiexec "${options[@]}" ${extra[@]+"${extra[@]}"} -n $((count * ranks)) "$program" "$@" --threads "$threads"
