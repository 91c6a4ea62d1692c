"""Run under mpiexec with a folder: commands whose results stay divided must write what one process writes."""

import io
import sys
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np
import pandas as pd
from mpi4py import MPI

import hybridbc as hb
from hybridbc.cli import main, measure
from hybridbc.formats import shares
from hybridbc.formats.output import write
from hybridbc.graph import label_bytes
from hybridbc.measures import divided_labels
from hybridbc.runtime import ranges

COMM, FOLDER = MPI.COMM_WORLD, Path(sys.argv[1])
shares.BLOCK_BYTES, shares._SMALLEST_GROUP, write._ROWS_AT_A_TIME = 200, 20, 17
ranges.PIECE = divided_labels.PIECE = label_bytes._PIECE_BYTES = 11
delivered = []
deliver_divided = measure.deliver_divided
measure.deliver_divided = lambda own, *rest: (delivered.append(len(own)), deliver_divided(own, *rest))


class Echo(io.StringIO):
    def write(self, text):
        sys.__stderr__.write(text)  # an abort would lose it
        return super().write(text)


def command(words, *flags, output="scores.csv"):
    """The table, and the ranking that follows the summary."""
    with redirect_stderr(Echo()) as said:
        assert main([*words.split(), *flags, "--threads", "1", "-o", str(FOLDER / output)]) == 0
    if COMM.rank:
        return None
    path = FOLDER / output
    readers = {".csv": pd.read_csv, ".json": pd.read_json, ".parquet": pd.read_parquet}
    table = pd.DataFrame(np.load(path)) if path.suffix == ".npy" else readers[path.suffix](path)
    return table, said.getvalue().rpartition("\n\n")[2]


def check(words, *shape, output="scores.csv"):
    delivered.clear()
    expected = command(words, "--layout", "replicated", "--no-reduce", output=output)
    found = command(words, "--layout", "partitioned", "--lanes", "32", *shape, output=output)
    (own,) = delivered
    lengths = COMM.gather(own)
    if COMM.rank == 0:
        pd.testing.assert_frame_equal(found[0], expected[0], rtol=1e-9, obj=words)
        assert found[1] == expected[1], (words, found[1], expected[1])
        assert sum(lengths) == len(expected[0])
        assert max(lengths) < max(10, 0.8 * sum(lengths)), (words, lengths)


def check_checkpoints(words):
    """Each layout writes the same file's worth, and finds in the other's that nothing is left to do."""
    for first, second in [("partitioned", "replicated"), ("replicated", "partitioned")]:
        saved = FOLDER / f"{first}.ckpt"
        flags = ["--checkpoint", str(saved), "--no-reduce", "--report", str(FOLDER / "report.json")]
        written, resumed = command(words, *flags, "--layout", first), command(words, *flags, "--layout", second)
        if COMM.rank == 0:
            pd.testing.assert_frame_equal(written[0], resumed[0], rtol=1e-9)
            assert '"traversed_edges": 0,' in (FOLDER / "report.json").read_text(), words
            saved.unlink()


def check_plot(words):
    """The same bars and names make the same picture."""
    for layout in ("replicated", "partitioned"):
        delivered.clear()
        command(words, "--layout", layout, "--plot", str(FOLDER / f"{layout}.png"))
    assert len(delivered) == 1
    assert COMM.rank or (FOLDER / "replicated.png").read_bytes() == (FOLDER / "partitioned.png").read_bytes()


plain, names, late, binary = (str(FOLDER / name) for name in ("plain.txt", "names.csv", "late.txt", "names.hbg"))
if COMM.rank == 0:
    pairs = np.random.default_rng(0).integers(0, 90, (300, 2)).tolist()
    Path(plain).write_text("# Directed graph\n" + "".join(f"{a * 10**12 - 7} {b * 10**12 - 7}\n" for a, b in pairs))
    Path(names).write_text("source,target\n" + "".join(f'"Zoë, {a}","Zoë, {b}"\n' for a, b in pairs), "utf-8")
    Path(late).write_text("".join(f"{a} {b}\n" for a, b in sorted(pairs)) + "007 3\n")
    (FOLDER / "two.txt").write_text("a b\n")
assert main(["convert", names, binary, "--quiet"]) == 0

for graph in ("er:101:3", plain, names, late, binary, FOLDER / "two.txt"):
    check(f"betweenness {graph} --endpoints")
    check(f"edge-betweenness {graph}")
check("betweenness er:101:3 --samples 40 --seed 5 --endpoints --standard-error", output="scores.parquet")
check("betweenness er:101:3 --sources 100,3,50 --targets 0,99,42 --endpoints", "--grid", f"1x{COMM.size}")
check(f"betweenness {late} --sources 007,89 --targets 3,10", output="scores.json")
check("edge-betweenness er:101:3 --samples 70", "--replicas", str(COMM.size), output="scores.npy")
check("betweenness er:101:3", "--replicas", str(COMM.size))
check(f"closeness {plain} --normalized")
check(f"degree {plain}")
check(f"reach {plain} --decay 0.3 --cutoff 3")
check("eccentricity er:101:3", "--replicas", str(COMM.size))
check(f"betweenness {names} --decay 0.3 --endpoints")
for words in ("betweenness er:101:3", f"edge-betweenness {names}", f"betweenness {plain} --samples 9"):
    check_checkpoints(words)
check_plot(f"degree {names}")
whole = hb.betweenness(names, layout="partitioned", comm=COMM, threads=1)
assert len(whole) == len(whole.labels) == 90
print("agreed")
