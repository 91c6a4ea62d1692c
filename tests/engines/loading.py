"""Run under mpiexec with files: each must load into blocks, and onto nodes, as it does into one process."""

import sys

import psutil
from mpi4py import MPI
from oracle import assert_same

import hybridbc as hb
from hybridbc.formats import shares
from hybridbc.measures.session import open_session

COMM = MPI.COMM_WORLD
shares.BLOCK_BYTES = 300

for path in sys.argv[1:]:
    weight = "weighted" in path or None
    alone = hb.edge_betweenness(path, weight=weight, threads=1)
    for run in ({}, {"grid": (2, 2), "lanes": 32}, {"grid": (1, 2), "replicas": 2, "lanes": 32}):
        found = hb.edge_betweenness(path, weight=weight, comm=COMM, **run)
        assert found.labels.tolist() == alone.labels.tolist(), (path, run)
        assert found.report["graph"] == alone.report["graph"], (path, run, found.report["graph"])
        assert_same(found, alone, (path, run))

with open_session(sys.argv[1], None, {"comm": COMM}) as session:
    address = session.graph._adjacency.heads.ctypes.data
    for region in psutil.Process().memory_maps(grouped=False):
        start, end = (int(bound, 16) for bound in region.addr.split("-"))
        if start <= address < end:
            assert region.perms.endswith("s"), region
            print("copy", region.path.split()[0])
