"""Run under mpiexec with a folder: commands whose results stay divided must write what one process writes."""

import gzip
import io
import json
import re
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
from mpi4py import MPI

import hybridbc as hb
from hybridbc.cli import main, measure
from hybridbc.formats import shares, streams
from hybridbc.formats.output import scored_graph, write
from hybridbc.formats.readers import parquet
from hybridbc.formats.text import lines
from hybridbc.graph import label_bytes
from hybridbc.measures import divided_labels, sampler_choice, stopping
from hybridbc.runtime import ranges

COMM, FOLDER = MPI.COMM_WORLD, Path(sys.argv[1])
shares.BLOCK_BYTES, shares._SMALLEST_GROUP, write._ROWS_AT_A_TIME = 200, 20, 17
ranges.PIECE = divided_labels.PIECE = label_bytes._PIECE_BYTES = 11
scored_graph._ROWS_AT_A_TIME, parquet._BATCH_ROWS, lines.BLOCK_BYTES = 13, 70, 200
sampler_choice.exact_cost, sampler_choice.is_light = lambda _: 1e30, lambda _: False  # so that these are sampled
stopping.RELATIVE_ERROR = 0.9  # and not for long
delivered = []
deliver_divided = measure.deliver_divided
measure.deliver_divided = lambda own, *rest: (
    delivered.append(min(map(len, own.values()))),
    deliver_divided(own, *rest),
)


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
    if path.suffix in (".graphml", ".gexf"):
        return path.read_text("utf-8"), ""
    readers = {".csv": pd.read_csv, ".json": pd.read_json, ".parquet": pd.read_parquet}
    table = pd.DataFrame(np.load(path)) if path.suffix == ".npy" else readers[path.suffix](path)
    return table, said.getvalue().rpartition("\n\n")[2]


def check(words, *shape, output="scores.csv", spread=True):
    delivered.clear()
    expected = command(words, "--layout", "replicated", "--no-reduce", output=output)
    found = command(words, "--layout", "partitioned", "--lanes", "32", *shape, output=output)
    (own,) = delivered
    lengths = COMM.gather(own)
    if COMM.rank == 0:
        pd.testing.assert_frame_equal(found[0], expected[0], rtol=1e-9, obj=words)
        assert found[1] == expected[1], (words, found[1], expected[1])
        assert sum(lengths) == len(expected[0])
        assert not spread or max(lengths) < max(10, 0.8 * sum(lengths)), (words, lengths)


def check_written_graph(words, output, *shape):
    """The text is the same but for the last digits of the scores."""
    delivered.clear()
    layouts = ["replicated"], ["partitioned", *shape]
    written = [command(words, "--layout", *layout, output=output) for layout in layouts]
    assert len(delivered) == 1
    if COMM.rank == 0:
        expected, found = (re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.7g}", text) for text, _ in written)
        assert found == expected and "<edge " in found, words


def check_refusal(words, complaint):
    """Both layouts have the same words for it."""
    said = []
    for layout in ("replicated", "partitioned"):
        with redirect_stderr(io.StringIO()) as stream:
            assert main([*words.split(), "--layout", layout, "-o", str(FOLDER / "scores.csv")]) == 2
        said.append(stream.getvalue())
    assert COMM.rank or (said[0] == said[1] and complaint in said[0]), said


def check_info(graph):
    described = []
    for layout in ("replicated", "partitioned"):
        with redirect_stdout(io.StringIO()) as stream:
            assert main(["info", graph, "--layout", layout, "--threads", "1"]) == 0
        described.append(re.findall(r"(?m)^.*(?:degrees|#).*$", stream.getvalue()))
    assert COMM.rank or (described[0] == described[1] and len(described[0]) > 2), described


def check_checkpoints(words):
    """Each layout writes the same file's worth, and finds in the other's that nothing is left to do."""
    for first, second in [("partitioned", "replicated"), ("replicated", "partitioned")]:
        saved = FOLDER / f"{first}.ckpt"
        flags = ["--checkpoint", str(saved), "--no-reduce", "--report", str(FOLDER / "report.json")]
        written, resumed = command(words, *flags, "--layout", first), command(words, *flags, "--layout", second)
        if COMM.rank == 0:
            pd.testing.assert_frame_equal(written[0], resumed[0], rtol=1e-9)
            progress = json.loads((FOLDER / "report.json").read_text())["checkpoint"]
            assert progress["resumed_units"] > 0 == progress["saves"], words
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
    roads = "source,target,weight,oneway\n" + "".join(f"{a % 20},{b % 20},{1 + a % 3},{b % 2 > 0}\n" for a, b in pairs)
    (FOLDER / "roads.csv").write_text(roads)
    (FOLDER / "roads.csv.gz").write_bytes(gzip.compress(roads.encode()))
    entries = "".join(f"{a % 30 + 1} {b % 30 + 1}\n" for a, b in pairs)
    (FOLDER / "cells.mtx").write_text(f"%%MatrixMarket matrix coordinate pattern general\n30 30 300\n{entries}")
    arcs = [(a % 30 + 1, b % 30 + 1, 1 + a % 3) for a, b in pairs]
    (FOLDER / "arcs.gr").write_text("p sp 31 300\n" + "".join(f"a {a} {b} {length}\n" for a, b, length in arcs))
    (FOLDER / "edges.col").write_text("p edge 31 300\n" + "".join(f"e {a} {b}\n" for a, b, _ in arcs))
    entries = "".join(f"{max(a, b)} {min(a, b)} {length}\n" for a, b, length in arcs)
    (FOLDER / "half.mtx").write_text(f"%%MatrixMarket matrix coordinate integer symmetric\n30 30 300\n{entries}")
    ring = [f"{(v - 2) % 60 + 1} {v % 60 + 1}\n" for v in range(1, 61)]
    (FOLDER / "ring.graph").write_text("62 60\n" + "".join(ring))
    (FOLDER / "lopsided.graph").write_text("62 60\n" + "".join(ring[:-1]) + "59 2\n")
    pd.read_csv(names).assign(weight=1 + np.arange(300) % 3).to_parquet(FOLDER / "names.parquet")
    people = "".join(f'"Zoe\u0308, {a}",{a % 7 * 1.5}\n' for a in range(88, 2, -1))
    for name, more in {"people": "", "twice": '"Zoë, 88",1\n', "strangers": "Zed,1\n"}.items():
        (FOLDER / f"{name}.csv").write_text(f"node,weight\n{people}{more}", "utf-8")
    pd.DataFrame({"node": range(100, 0, -1), "weight": np.arange(100) % 5}).to_parquet(FOLDER / "jobs.parquet")
    (FOLDER / "trips.txt").write_text("".join(f"{a} {b} {1 + a % 4}\n" for a, b in pairs))
assert main(["convert", str(FOLDER / "roads.csv"), str(FOLDER / "roads.hbg"), "--weighted", "--quiet"]) == 0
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

people, jobs, trips = (FOLDER / name for name in ("people.csv", "jobs.parquet", "trips.txt"))
check(f"betweenness {names} --source-weights {people} --target-weights {people} --normalized")
check(f"betweenness er:101:3 --source-weights {jobs} --samples 40 --endpoints --normalized --standard-error")
check(f"edge-betweenness er:101:3 --target-weights {jobs} --normalized", "--replicas", str(COMM.size))
check(f"betweenness er:101:3 --demand {trips} --normalized")
check(f"analyze er:101:3 --measures betweenness,closeness --cutoffs 2,3 --target-weights {jobs} --normalized")
check_refusal(f"reach {names} --target-weights {FOLDER / 'twice.csv'}", "line 88: the vertex 'Zoë, 88' already has")
check_refusal(f"reach {names} --target-weights {FOLDER / 'strangers.csv'}", "line 88: unknown vertex 'Zed'")

estimates = [f"betweenness rmat:7 --lanes 32 {flags}" for flags in ("--epsilon 0.1 --top 3", "--vertex 64")]
for words in (
    *estimates,
    "betweenness rmat:7 --lanes 32 --epsilon 0.1 --endpoints",
    "betweenness rmat:5 --lanes 32 --top 2",
):
    check(f"{words} --standard-error --report {FOLDER / 'report.json'}")
    assert COMM.rank or json.loads((FOLDER / "report.json").read_text())["sampling"]["guarantee"][:4] in (
        "with",
        "samp",
    )

for graph in ("roads.csv --weighted", "roads.csv.gz", "names.csv", "cells.mtx"):
    check(f"edge-betweenness {FOLDER / graph} --order input", spread=graph != "cells.mtx")
check(f"betweenness {FOLDER / 'roads.hbg'} --undirected --min-weight 2")
check(f"betweenness {binary} --directed")
in_pieces = [
    "arcs.gr --weighted",
    "half.mtx --weighted --directed",
    "half.mtx",
    "ring.graph",
    "names.parquet --weighted",
]
finish_reading, streams.finish_reading = streams.finish_reading, None  # no rank may read these whole
for graph in in_pieces:
    check(f"edge-betweenness {FOLDER / graph}")
check(f"edge-betweenness {FOLDER / 'names.parquet'} --order input")
streams.finish_reading = finish_reading
check(f"betweenness {FOLDER / 'edges.col'}")
with redirect_stderr(io.StringIO()) as refusal:
    assert main(["degree", str(FOLDER / "lopsided.graph"), "--layout", "partitioned"]) == 2
assert COMM.rank or "lists another that does not list it" in refusal.getvalue()
check_written_graph(f"betweenness {FOLDER / 'roads.csv'} --weighted", "scored.graphml", "--replicas", str(COMM.size))
check_written_graph(f"edge-betweenness {names}", "scored.gexf")
check_info("rmat:7")

check_checkpoints(f"betweenness {names} --source-weights {people}")
for words in (*estimates, "betweenness er:101:3", f"edge-betweenness {names}", f"betweenness {plain} --samples 9"):
    check_checkpoints(words)
check_plot(f"degree {names}")
whole = hb.betweenness(names, layout="partitioned", comm=COMM, threads=1)
assert len(whole) == len(whole.labels) == 90
print("agreed")
