"""The partitioned layout: memory, time against replication, bytes sent, and graphs at the machine's limit.

Writes partitioning.csv. `--targets` measures only the three figures that the layout is held to, in a few minutes, and
writes partitioning-targets.csv. With more ranks than cores, only the bytes and the memory mean anything.
`--refit` prints the `Machine.arc` with which the model gives the time that it measures.
"""

import resource
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from commands import HYBRIDBC, measure, run
from common import BENCH, Row, machine, medians, parser_for, require_agreement, show, suite, timed, write_csv
from sweep import Point, run_point

from hybridbc.engines.partitioned import model

_MIB = 2**20
_RELEASE = "bbeb275"
# A report's peak is taken before the scores are written, so the system is asked for the whole process's.
_WITH_PEAK = """
import sys
from hybridbc.cli import main
from hybridbc.host.resources import peak_memory
code = main(sys.argv[1:])
sys.stdout.write(f"{peak_memory()}\\n")
sys.exit(code)
"""


def bytes_and_time(arguments: Any, folder: Path) -> Iterator[Row]:
    """On 2 ranks of one thread. The release is unpacked from this repository's history."""
    name = "rmat:12" if arguments.quick else "rmat:18"
    job = f"{name} --samples 256 --threads 1 --layout"
    report, scores = measure(f"{job} partitioned", 2)
    key = {"graph": name, "ranks": 2}
    yield {"figure": "MiB sent", **key, "value": report["bytes_sent"] / _MIB}
    archive = subprocess.run(["git", "archive", _RELEASE, "hybridbc"], cwd=BENCH.parent, capture_output=True)
    if archive.returncode == 0 and not arguments.quick:
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        released, expected = measure(f"{job} partitioned", 2, cwd=folder, env={"PYTHONPATH": str(folder)})
        require_agreement(scores, expected, "the release")
        ratio = report["bytes_sent"] / released["bytes_sent"]
        yield {"figure": "bytes over the release's", **key, "value": ratio, "target": 0.65}

    def seconds(layout: str) -> float:
        """Loading is left out, as it is the same for any number of sources."""
        report, found = measure(f"{job} {layout}", 2)
        require_agreement(found, scores, layout)
        return report["seconds"]["total"] - report["seconds"]["compile"] - report["seconds"]["read"]

    calls = {layout: partial(seconds, layout) for layout in ("replicated", "partitioned")}
    times = medians(calls, 1 if arguments.quick else 5)
    yield from ({"figure": "seconds for 256 samples", **key, "layout": way, "value": times[way]} for way in times)
    ratio = times["partitioned"] / times["replicated"]
    yield {"figure": "time over the replicated layout's", **key, "value": ratio, "target": 1.4}


def divided_memory(arguments: Any, folder: Path) -> Iterator[Row]:
    """On a graph that is mostly vertices, with the scores written as CSV. An idle process is one on a tiny graph."""
    name, many = ("er:1000000:0.5", 3) if arguments.quick else ("er:16000000:0.5", 8)

    def peak(graph: str, ranks: int, layout: str, *more: Any) -> float:
        flags = ["--samples", 8, "--threads", 1, "--layout", layout, "--quiet", "-o", folder / "scores.csv", *more]
        printed = run([sys.executable, "-c", _WITH_PEAK, "betweenness", graph, *flags], ranks)
        return max(map(int, printed.split())) / _MIB

    peaks = []
    for ranks, layout in [(1, "replicated"), (1, "partitioned"), (many, "partitioned")]:
        # The first run of each graph may compile.
        _, idle = (peak("er:1000:4", ranks, layout) for _ in range(2))
        peaks.append(min(peak(name, ranks, layout) for _ in range(2)) - idle)
        yield {"figure": "peak MiB", "graph": name, "ranks": ranks, "layout": layout, "value": peaks[-1]}
    ratio = peaks[-1] / min(peaks[:-1])
    yield {"figure": "largest rank's peak over the smaller of one rank's", "ranks": many, "value": ratio, "target": 0.2}

    run([*HYBRIDBC, "degree", name, "--quiet", "-o", folder / "weights.csv"])
    weighing = "--target-weights", folder / "weights.csv", "--normalized"
    alone, divided = (peak(name, *way, *weighing) - idle for way in [(1, "replicated"), (many, "partitioned")])
    yield {"figure": "peak MiB with a file of weights", "graph": name, "ranks": 1, "value": alone}
    yield {"figure": "peak MiB with a file of weights", "graph": name, "ranks": many, "value": divided}
    yield {"figure": "largest rank's peak over one rank's, with that file", "ranks": many, "value": divided / alone}


def memory(arguments: Any, folder: Path) -> Iterator[Row]:
    """The peak of the largest rank, loading included, less that of the same command on a tiny file."""
    big, tiny = folder / "big.txt", folder / "tiny.txt"
    run([*HYBRIDBC, "generate", "rmat:14" if arguments.quick else "rmat:21", "-o", big])
    run([*HYBRIDBC, "generate", "rmat:9", "-o", tiny])
    peaks, expected = {}, None
    for ranks, layout in [(1, "replicated"), (1, "partitioned"), (4, "partitioned")]:
        flags = f"--samples 64 --threads 1 --lanes 32 --layout {layout}"
        *_, (idle, _), (report, scores) = (measure(f"{file} {flags}", ranks) for file in (tiny, tiny, big))
        require_agreement(scores, expected := scores if expected is None else expected, "memory")
        peak = peaks[ranks, layout] = (report["peak_memory"] - idle["peak_memory"]) / _MIB
        yield {
            "figure": "peak MiB",
            "graph": f"{report['graph']['edges']} edges",
            "ranks": ranks,
            "layout": layout,
            "value": peak,
        }
    blocks = report["plan"]["block_arcs"]
    yield {
        "figure": "4 ranks' peak over the smaller of one rank's",
        "value": peaks.pop((4, "partitioned")) / min(peaks.values()),
    }
    yield {"figure": "largest block over the mean", "ranks": 4, "value": max(blocks) / float(np.mean(blocks))}


def time_ratios(arguments: Any, folder: Path) -> Iterator[Row]:
    name = "rmat:12" if arguments.quick else "rmat:18"
    roads = suite("large", arguments.data)["NY.gr.xz"] if arguments.data and not arguments.quick else "grid:60x60"
    for graph, label, repeats in [
        (name, name, 5),
        (f"{name} --weighted", f"{name} --weighted", 1),
        (roads, Path(roads).name.strip(), 1),
    ]:
        point = partial(Point, graph, sources=256, connected=True, reduce=False)
        points = [
            point(ranks=2, layout="replicated"),
            point(ranks=2, layout="partitioned"),
            point(layout="partitioned"),
        ]
        rows = [run_point(point, repeats, folder) for point in points[: 3 if graph == name else 2]]
        for point, row in zip(points, rows, strict=False):
            sizes = {key: row[key] for key in ("grid", "vertices", "arcs")}
            yield {
                "figure": "seconds for 256 sources",
                "graph": label,
                "ranks": point.ranks,
                "layout": point.layout,
                "value": row["seconds"],
                "traverse": row["traverse"],
                **sizes,
            }
        yield {
            "figure": "partitioned over replicated",
            "graph": label,
            "value": rows[1]["seconds"] / rows[0]["seconds"],
        }


def volumes(arguments: Any, folder: Path) -> Iterator[Row]:
    name = "rmat:11" if arguments.quick else "rmat:16"
    for side in (2,) if arguments.quick else (2, 3, 4):
        for grid in (f"{side}x{side}", f"{side * side}x1"):
            report, _ = measure(f"{name} --samples 256 --threads 1 --lanes 32 --grid {grid}", side * side)
            sent, modelled = report["bytes_sent"] / side**2 / _MIB, report["plan"]["modelled_bytes_sent_a_rank"] / _MIB
            yield {
                "figure": "MiB sent a rank",
                "graph": name,
                "ranks": side * side,
                "grid": grid,
                "value": sent,
                "modelled": modelled,
            }


def largest(arguments: Any, folder: Path) -> Iterator[Row]:
    name, expected = "rmat:15" if arguments.quick else "rmat:24", None
    for ranks, layout in [(1, "replicated"), (2, "partitioned")]:
        report, scores = measure(f"{name} --samples 16 --layout {layout}", ranks)
        require_agreement(scores, expected := scores if expected is None else expected, name)
        key = {"graph": name, "ranks": ranks, "layout": layout, "arcs": 2 * report["graph"]["edges"]}
        yield {"figure": "seconds of the process, 16 samples", **key, "value": report["process_seconds"]}
        yield {"figure": "peak MiB", **key, "value": report["peak_memory"] / _MIB}


def out_of_core(arguments: Any, folder: Path) -> Iterator[Row]:
    """From an edge list to scores, with each whole process under a cap on its private memory."""
    name = "rmat:14" if arguments.quick else "rmat:20 --edge-factor 80"
    text, binary, cap = folder / "graph.txt", folder / "graph.hbg", 450 * _MIB
    capped = {"preexec_fn": partial(resource.setrlimit, resource.RLIMIT_DATA, (cap, cap))}
    run([*HYBRIDBC, "generate", *name.split(), "-o", text])
    seconds, _ = timed(lambda: run([*HYBRIDBC, "convert", text, binary], **capped))
    _, expected = measure(f"{binary} --samples 4 --method levels-pool")
    report, scores = measure(f"{binary} --samples 4", **capped)
    require_agreement(scores, expected, "out of core")
    figures = {
        "MiB of the cap on private memory": cap / _MIB,
        "MiB of the adjacency": 8 * (report["graph"]["vertices"] + report["graph"]["edges"]) / _MIB,
        "seconds to convert under the cap": seconds,
        "seconds of the process under the cap, 4 samples": report["process_seconds"],
    }
    yield from ({"figure": figure, "graph": name, "value": value} for figure, value in figures.items())


def fitted_arc(arguments: Any, folder: Path) -> float:
    """The modelled time is linear in it. The sources all have arcs, as the model assumes."""
    name = "rmat:12" if arguments.quick else "rmat:18"
    point = Point(name, sources=256, connected=True, reduce=False, ranks=2, layout="partitioned")
    row = run_point(point, 1 if arguments.quick else 5, folder)
    size, way = model.Size(row["vertices"], row["arcs"], False), model.Arrangement(1, *map(int, row["grid"].split("x")))
    fixed, with_a_second = (model.seconds(size, way, 32, 256, 1, model.Machine(arc=arc)) for arc in (0, 1))
    return (row["traverse"] - fixed) / (with_a_second - fixed)


def main() -> None:
    parser = parser_for(__doc__, data=True)
    parser.add_argument("--targets", action="store_true", help="only the bytes, time and memory that have targets")
    parser.add_argument("--refit", action="store_true", help="only print the model's constant for an arc")
    arguments, rows = parser.parse_args(), []
    if arguments.refit:
        with TemporaryDirectory() as folder:
            print(f"arc: float = {fitted_arc(arguments, Path(folder)) * 1e9:.0f}e-9")
        return
    parts = (
        (bytes_and_time, divided_memory) if arguments.targets else (memory, time_ratios, volumes, largest, out_of_core)
    )
    for part in parts:
        with TemporaryDirectory() as folder:
            rows += map(show, part(arguments, Path(folder)))
    name = "partitioning-targets.csv" if arguments.targets else "partitioning.csv"
    write_csv(arguments.out / name, ({**row, **machine()} for row in rows))


if __name__ == "__main__":
    main()
