"""The source papers' experiments, as sweeps. Writes experiments.csv, and resumes from it."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

from common import parser_for, suite
from point import Point
from sweep import sweep

from hybridbc.host.resources import usable_cores


def points(data: Path | None, quick: bool) -> Iterator[Point]:
    cores, shrink = usable_cores(), 5 * quick
    point = partial(Point, threads=cores, reduce=False)
    small_world, mesh = f"rmat:{16 - shrink}", "grid:60x60" if quick else "grid:500x500"

    for graph in (small_world, mesh):
        job = partial(point, graph, sources=64 if graph == small_world else 16, connected=True)
        yield job(experiment="grain", method="sources", threads=1)
        yield job(experiment="grain", method="sources")
        for variant in ("medium grain", "", "fine grain"):
            yield job(experiment="grain", method="levels-pool", variant=variant)
    for graph in (f"rmat:{13 - quick}", small_world, mesh):
        job = partial(point, graph, sources=16 if graph == mesh else 256, connected=True, experiment="threads")
        yield job(method="levels-pool", variant="threads per level")
        yield job(method="levels")
        yield job(method="levels-pool")

    for measure in ("betweenness", "stress", "closeness"):
        yield point(f"rmat:{14 - shrink}", measure=measure, experiment="measures")

    shapes = {"size": [(scale, 16) for scale in (13, 15, 17, 19)], "degree": [(15, degree) for degree in (4, 16, 64)]}
    for (experiment, sizes), flag in product(shapes.items(), ("", " --weighted")):
        for scale, degree in sizes[: 1 if quick else None]:
            for graph in (f"er:{2**scale}:{degree}", f"rmat:{scale} --edge-factor {degree // 2}"):
                yield point(graph + flag, sources=64, connected=True, experiment=experiment)

    graphs = suite("unweighted", data)
    for name in [name for name in graphs if name.startswith(("PGP", "wiki", "power", "astro"))] or list(graphs)[:1]:
        job = partial(point, graphs[name].strip(), experiment="ingredients")
        yield job(method="sources")
        yield job(method="batch", variant="random batches")
        yield job(method="batch")
        yield job(method="batch", reduce=True)


def two_cores(quick: bool) -> Iterator[Point]:
    graph = "rmat:11" if quick else "rmat:16"
    for turn in range(1 if quick else 15):
        job = partial(Point, graph, sources=32_000, connected=True, reduce=False, experiment="two cores", turn=turn)
        yield from (job(ranks, threads) for ranks, threads in [(1, 1), (1, 2), (2, 1)])
        yield job(2, 1, variant="independent")


def main() -> None:
    arguments = parser_for(__doc__, data=True).parse_args()
    sweep(points(arguments.data, arguments.quick), 1 if arguments.quick else 3, arguments.out / "experiments.csv")
    sweep(two_cores(arguments.quick), 1, arguments.out / "experiments.csv")


if __name__ == "__main__":
    main()
