"""A run in a few lines."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from hybridbc.cli.terminal import labelled, size_and_kind
from hybridbc.host.phrases import counted, format_duration, printable
from hybridbc.host.resources import format_size
from hybridbc.measures.scores import Scores

_PHASES = ("read", "prepare", "compile", "traverse", "checkpoint")
_MOST_NOTES = 5


def describe_graph(name: str, graph: dict[str, Any]) -> list[tuple[str, str]]:
    outline = size_and_kind(graph["vertices"], graph["edges"], graph["directed"], graph["weighted"])
    rows = [("graph", f"{name}: {outline}"), *(("", note) for note in graph["notes"])]
    return rows + _left_out([graph])


def describe_plan(report: dict[str, Any]) -> list[tuple[str, str]]:
    plan = report["plan"]
    layout = plan["layout"]
    if "grid" in plan:
        layout += f" as {counted(plan['replicas'], 'replica')} of {plan['grid'][0]}x{plan['grid'][1]}"
    team = f"{counted(report['ranks'], 'rank')} x {counted(report['threads'], 'thread')}"
    rows = [("plan", f"{team}, {layout}: {plan['layout_reason']}")]
    if "method" in plan:
        lanes = f" of {plan['lanes']} lanes" if plan["lanes"] > 1 else ""
        rows.append(("", f"method {plan['method']}{lanes}: {plan['reason']}"))
    if plan.get("reductions"):
        left = plan["traversed_graph"]
        size = f"{counted(left['sources'], 'source')} and {counted(left['arcs'], 'arc')}"
        rows.append(("", f"reduced by {', '.join(plan['reductions'])} to {size}"))
    return rows


def describe_run(name: str, report: dict[str, Any]) -> list[str]:
    rows, seconds = describe_graph(name, report["graph"]) + describe_plan(report), report["seconds"]
    rows += _circumstances(report)
    phases = ", ".join(
        f"{phase} {format_duration(seconds[phase])}" for phase in _PHASES if seconds.get(phase, 0) >= 0.001
    )
    rows.append(("time", f"{format_duration(seconds['total'])}{f' ({phases})' if phases else ''}"))
    millions = report["traversed_edges_per_second"] / 1e6
    usage = [f"{millions:,.0f} million edges a second"] * (millions >= 1)
    usage += [f"peak memory {format_size(report['peak_memory'])}"]
    usage += [f"{format_size(report['bytes_sent'])} sent"] * (report["ranks"] > 1)
    rows.append(("", ", ".join(usage)))
    return labelled(rows + _verified(report))


def describe_analysis(name: str, reports: dict[str, dict[str, Any]]) -> list[str]:
    rows = describe_graph(name, next(iter(reports.values()))["graph"])
    for column, report in reports.items():
        (_, team), *details = describe_plan(report) + _circumstances(report) + _verified(report)
        rows.append(("column", f"{column}: {format_duration(report['seconds']['total'])} on {team}"))
        rows += [("", f"{topic}: {text}" if topic else text) for topic, text in details]
    return labelled(rows)


def describe_several(reports: list[list[dict[str, Any]]], seconds: float, ranks: int) -> list[str]:
    """From the reports of each graph."""
    graphs, flat = [each[0]["graph"] for each in reports], [report for each in reports for report in each]
    vertices, edges, directed, weighted = (
        sum(graph[key] for graph in graphs) for key in ("vertices", "edges", "directed", "weighted")
    )
    size = f"{counted(vertices, 'vertex', 'vertices')} and {counted(edges, 'edge')}"
    rows = [("graphs", f"{len(graphs):,}, with {size} in all; {directed:,} directed, {weighted:,} weighted")]
    notes = Counter(note for graph in graphs for note in graph["notes"])
    rows += [("", f"in {counted(count, 'graph')}: {note}") for note, count in notes.most_common(_MOST_NOTES)]
    rows += [("", "--report has more notes")] * (len(notes) > _MOST_NOTES)
    rows += _left_out(graphs) + _unserved([report["demand"] for report in flat if report.get("demand")])
    rows.append(("time", f"{format_duration(seconds)} on {counted(ranks, 'rank')}"))
    if all(map(_verified, flat)):
        rows.append(("verified", "every graph agrees with the reference"))
    return labelled(rows)


def _left_out(graphs: list[dict[str, Any]]) -> list[tuple[str, str]]:
    loops, parallel = (sum(graph[key] for graph in graphs) for key in ("self_loops_dropped", "parallel_edges_merged"))
    text = f"{counted(loops, 'self-loop')} dropped, {counted(parallel, 'parallel edge')} merged"
    return [("", text)] if loops or parallel else []


def _circumstances(report: dict[str, Any]) -> list[tuple[str, str]]:
    rows = _unserved([report["demand"]] if report.get("demand") else [])
    if sampling := report["sampling"]:
        rows.append(("sampling", f"{counted(sampling['samples'], 'sample')}: {sampling['guarantee']}"))
    if (saved := report["checkpoint"]) and saved["resumed_units"]:
        rows.append(("checkpoint", f"resumed from {saved['path']}, with {saved['resumed_units']:,} done"))
    return rows


def _unserved(demands: list[dict[str, float]]) -> list[tuple[str, str]]:
    total, no_path, staying = (sum(each[key] for each in demands) for key in ("total", "no_path", "same_vertex"))
    text = f"{total:,.10g} in all, of which {no_path:,.10g} found no path"
    return [("demand", text + f" and {staying:,.10g} ended where it began" * (staying > 0))] if demands else []


def _verified(report: dict[str, Any]) -> list[tuple[str, str]]:
    return [("verified", report["verification"]["message"])] if report.get("verification", {}).get("passed") else []


def top_names(scores: Scores, k: int) -> tuple[list[str], list[float]]:
    joint = " -> " if scores.report["graph"]["directed"] else " -- "
    top, edges = scores.top(k), len(scores._label_columns) == 2
    names = [joint.join(printable(end, 60) for end in (label if edges else [label])) for label, _ in top]
    return names, [value for _, value in top]


def top_table(scores: Scores, k: int) -> list[str]:
    """Labels go last, where their width cannot upset the columns."""
    names, values = top_names(scores, k)
    numbers = [_spelled(value, values[0]) for value in values]
    heading = ("#", scores.report["measure"], "edge" if len(scores._label_columns) == 2 else "vertex")
    rows = [heading, *zip(map(str, range(1, k + 1)), numbers, names, strict=False)]
    width = max(len(row[1]) for row in rows)
    return ["", *(f"{rank:>4}  {number:>{width}}  {name}" for rank, number, name in rows)]


def leaders(kind: str, named: Iterable[tuple[str, Scores]], measure: str = "score") -> list[str]:
    """The highest score of each column or graph."""
    rows = [(kind, f"highest {measure}", "at")]
    for name, scores in named:
        labels, values = top_names(scores, 1)
        rows.append(
            (printable(name), _spelled(values[0], values[0]), labels[0]) if values else (printable(name), "", "")
        )
    left, right = (max(len(row[place]) for row in rows) for place in (0, 1))
    return ["", *(f"  {name:<{left}}  {number:>{right}}  {label}" for name, number, label in rows)]


def _spelled(value: float, highest: float) -> str:
    return f"{value:,.2f}" if 1000 <= highest < 1e18 else f"{value:.6g}"
