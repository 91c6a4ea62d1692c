#!/usr/bin/env bash
# launch/hosts.sh across two hosts over TCP, in both layouts. The hosts are network namespaces, joined only to each other.
# Needs root and iproute2, and hybridbc and its mpiexec on PATH.
set -euo pipefail
launch=$(cd "$(dirname "$0")/../../launch" && pwd)
scratch=$(mktemp -d)
space=hybridbc-$$
trap 'ip netns del "$space-1"; ip netns del "$space-2"; rm -rf "$scratch"' EXIT
cd "$scratch"

ip netns add "$space-1"
ip netns add "$space-2"
ip link add wire netns "$space-1" type veth peer name wire netns "$space-2"
for host in 1 2; do
    ip -n "$space-$host" address add "192.0.2.$host/24" dev wire
    ip -n "$space-$host" link set wire up
    ip -n "$space-$host" link set lo up
    echo "192.0.2.$host" >> hosts
done

# Stands in for ssh: skips the options, and runs the command in the host's namespace under that host's name.
cat > ssh <<END
#!/usr/bin/env bash
while [[ \$1 == -* ]]; do shift; done
host=\${1##*.}
shift
exec ip netns exec "$space-\$host" unshare --uts bash -c "hostname host\$host; \$*"
END
chmod +x ssh
export HYDRA_LAUNCHER=ssh HYDRA_LAUNCHER_EXEC=$scratch/ssh HYDRA_IFACE=wire
export MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp FI_TCP_IFACE=wire
export PRTE_MCA_plm_ssh_agent=$scratch/ssh OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,sm,tcp OMPI_MCA_btl_tcp_if_include=wire
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

on_both() { timeout 600 ./ssh 192.0.2.1 "$(printf '%q ' "$launch/hosts.sh" hosts 2 1 "$@")" < /dev/null; }
bytes_on_the_wire() { ip netns exec "$space-2" cat /sys/class/net/wire/statistics/rx_bytes; }

on_both doctor | grep "4 ranks on 2 nodes: host1, host2"
for layout in replicated partitioned; do
    before=$(bytes_on_the_wire)
    on_both betweenness rmat:13 --layout $layout --verify -o scores.csv 2>&1 | grep '^verified'
    crossed=$(($(bytes_on_the_wire) - before))
    [ $crossed -gt 400000 ]  # the graph alone is larger
    echo "$layout: $crossed bytes crossed between the hosts"
done
