#!/usr/bin/env bash
# Install outside the checkout, from a built wheel and from a git URL, and run the main job with and without mpiexec.
# That environment has Open MPI, so tests given as arguments are then run under it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
"${PYTHON:-python3}" -m venv venv
export PATH="$scratch/venv/bin:$PATH" OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,sm

main_job() {
    hybridbc generate rmat:9 -o graph.txt
    hybridbc betweenness graph.txt --verify --quiet -o scores.csv
    mpiexec --oversubscribe --bind-to none --timeout 300 -n 2 hybridbc betweenness graph.txt --verify --quiet -o scores.csv
    echo "installed from $1: verified, alone and under mpiexec"
}

git clone --quiet "$root" source
pip wheel --quiet --no-deps --wheel-dir wheels ./source
# The stub lists the public names and the commands, so the package does not even import without it.
python -m zipfile --list wheels/*.whl | grep 'hybridbc/__init__.pyi' > /dev/null
pip install --quiet "$(echo wheels/*.whl)[openmpi]"
main_job "a wheel"
pip uninstall --quiet --yes hybridbc
pip install --quiet "git+file://$scratch/source"
main_job "a git URL"

if [ $# -gt 0 ]; then
    pip install --quiet networkx pytest pytest-timeout pytest-xdist
    cd "$root"
    python -m compileall -q hybridbc tests
    python -m pytest --quiet --numprocesses 2 "$@"
fi
