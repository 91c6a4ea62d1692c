"""Draw each CSV in the results folder that has a picture: peers, sweep, experiments and projection."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from statistics import median
from typing import Any

from common import Row, parser_for, read_csv
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

BLUE, GREY = "#1f5fa8", "#8a8f98"


def grouped(rows: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def plain_log(axes: Any, which: str, base: int = 10) -> None:
    getattr(axes, f"set_{which}scale")("log", base=base)
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def bars(axes: Any, names: list[str], values: list[float], form: str, colours: Any = BLUE) -> None:
    axes.bar_label(axes.barh(range(len(names)), values, color=colours, tick_label=names), fmt=form, padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.2)
    axes.spines[["top", "right"]].set_visible(False)


def peers(rows: list[Row]) -> Figure:
    suites = grouped((row for row in rows if row["measure"] == "betweenness"), lambda row: row["suite"])
    figure = Figure((8, 5), layout="constrained")
    panels = figure.subplots(
        len(suites), sharex=True, squeeze=False, height_ratios=[len(rows) for rows in suites.values()]
    )
    for axes, (name, found) in zip(panels[:, 0], suites.items(), strict=True):
        names = [
            row["graph"].split(".")[0] + (f" ({row['fastest_peer']})" if row["fastest_peer"] else "") for row in found
        ]
        bars(
            axes,
            names,
            [float(row["ratio"]) for row in found],
            "%.1f×",
            [BLUE if row["fastest_peer"] else GREY for row in found],
        )
        axes.set_title(name, loc="left", fontsize=10)
    axes.set_xlabel("time of the fastest peer (in brackets) ÷ time of hybridbc")
    figure.suptitle(f"Exact betweenness on {rows[0]['cores']} cores, preparation included")
    return figure


def sweep(rows: list[Row]) -> Figure:
    """A line for each method, layout and number of ranks. Hollow points have more threads than cores."""
    cases = grouped(rows, lambda row: (row["experiment"], row["graph"]))
    figure = Figure((14, 3.8 * len(cases)), layout="constrained")
    for panels, ((scaling, graph), found) in zip(
        figure.subplots(len(cases), 3, squeeze=False), cases.items(), strict=True
    ):
        for colour, (label, series) in enumerate(
            grouped(found, lambda row: f"{row['method']}, {row['layout']}").items()
        ):
            cores = [int(row["ranks"]) * int(row["threads"]) for row in series]
            base_cores, base = min(zip(cores, (float(row["seconds"]) for row in series), strict=True))
            points = []
            for count, row in zip(cores, series, strict=True):
                gain = base / float(row["seconds"]) * (count if scaling == "weak" else base_cores)
                points.append((count, row, (float(row["seconds"]), gain, gain / count)))
            for panel, axes in enumerate(panels):
                for number, line in enumerate(grouped(points, lambda point: point[1]["threads"]).values()):
                    style = {"color": f"C{colour}", "linestyle": ["-", "--", ":", "-."][number % 4]}
                    name = f"{label}, threads: {line[0][1]['threads']}"
                    axes.plot([point[0] for point in line], [point[2][panel] for point in line], label=name, **style)
                for count, row, values in points:
                    face = "white" if row["oversubscribed"] == "True" else f"C{colour}"
                    axes.plot(count, values[panel], "o", color=f"C{colour}", markerfacecolor=face)
        for axes, name in zip(panels, ("seconds", "speed-up", "efficiency"), strict=True):
            plain_log(axes, "x", 2)
            axes.set(xlabel="ranks × threads", ylabel=name, title=f"{scaling} scaling, {graph}", ylim=0)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside right upper", title="hollow points are oversubscribed"
    )
    return figure


_GRAINS = {"": "rows split at 1024 arcs", "medium grain": "medium: by vertex", "fine grain": "fine: by 16 arcs"}
_BAR_NAMES: dict[str, Callable[[Row], str]] = {
    "grain": lambda row: (
        _GRAINS[row["variant"]]
        if row["method"] != "sources"
        else "serial"
        if row["threads"] == "1"
        else "coarse: by source"
    ),
    "threads": lambda row: row["variant"] or {"levels": "prange", "levels-pool": "pool"}[row["method"]],
    "measures": lambda row: row["measure"],
    "ingredients": lambda row: (
        "one lane"
        if row["method"] == "sources"
        else "+ 32 lanes"
        if row["variant"]
        else "+ reductions"
        if row["reduce"] == "True"
        else "+ nearby sources"
    ),
    "two cores": lambda row: "2 whole jobs side by side" if row["variant"] else f"{row['ranks']} × {row['threads']}",
}


def experiments(rows: list[Row]) -> Figure:
    charts = grouped(
        (row for row in rows if row["experiment"] in _BAR_NAMES), lambda row: (row["experiment"], row["graph"])
    )
    curves = grouped((row for row in rows if row["experiment"] not in _BAR_NAMES), lambda row: row["experiment"])
    height = -(-(len(charts) + len(curves)) // 3)
    figure = Figure((14, 2.6 * height), layout="constrained")
    panels = iter(figure.subplots(height, 3).flat)
    for ((experiment, graph), found), axes in zip(charts.items(), panels, strict=False):
        turns = grouped(found, _BAR_NAMES[experiment])
        bars(axes, list(turns), [median(float(row["seconds"]) for row in same) for same in turns.values()], "%.3g")
        axes.set(title=f"{experiment}: {graph}", xlabel="seconds")
    for (experiment, found), axes in zip(curves.items(), panels, strict=False):
        for name, line in grouped(
            found, lambda row: row["graph"].split(":")[0] + ", weighted" * ("weighted" in row["graph"])
        ).items():
            sizes = [
                int(row["vertices"]) if experiment == "size" else int(row["arcs"]) / int(row["vertices"])
                for row in line
            ]
            axes.loglog(sizes, [1e3 * float(row["seconds"]) / int(row["sources"]) for row in line], "o-", label=name)
        axes.set(
            title=f"time a source by {experiment}",
            xlabel="vertices" if experiment == "size" else "mean degree",
            ylabel="ms",
        )
        plain_log(axes, "x", 4)
        plain_log(axes, "y", 4)
        axes.legend(fontsize=7, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    for axes in panels:
        axes.remove()
    return figure


def projection(rows: list[Row]) -> Figure:
    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, line in grouped((row for row in rows if row["kind"] == "model"), lambda row: row["what"]).items():
        axes.plot(
            [int(row["nodes"]) for row in line], [float(row["modelled_hours"]) for row in line], "o--", label=name
        )
    plain_log(axes, "x", 2)
    plain_log(axes, "y")
    axes.set(
        xlabel="nodes of 64 cores",
        ylabel="hours (modelled)",
        title="MODEL: exact betweenness, 66 M vertices and 1.8 G edges",
    )
    axes.legend()
    return figure


def main() -> None:
    folder = parser_for(__doc__).parse_args().out
    for draw in (peers, sweep, experiments, projection):
        if (table := folder / f"{draw.__name__}.csv").exists():
            draw(read_csv(table)).savefig(table.with_suffix(".png"), dpi=100)
            print(table.with_suffix(".png"))


if __name__ == "__main__":
    main()
