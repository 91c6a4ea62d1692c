"""A run in a few lines."""

from typing import Any

from hybridbc.cli.terminal import labelled, size_and_kind
from hybridbc.host.phrases import counted, format_duration, printable
from hybridbc.host.resources import format_size
from hybridbc.measures.scores import Scores

_PHASES = ("read", "prepare", "compile", "traverse", "checkpoint")


def describe_graph(name: str, graph: dict[str, Any]) -> list[tuple[str, str]]:
    outline = size_and_kind(graph["vertices"], graph["edges"], graph["directed"], graph["weighted"])
    rows = [("graph", f"{name}: {outline}"), *(("", note) for note in graph["notes"])]
    if graph["self_loops_dropped"] or graph["parallel_edges_merged"]:
        loops, parallel = (
            counted(graph["self_loops_dropped"], "self-loop"),
            counted(graph["parallel_edges_merged"], "parallel edge"),
        )
        rows.append(("", f"{loops} dropped, {parallel} merged"))
    return rows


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
    if sampling := report["sampling"]:
        rows.append(("sampling", f"{counted(sampling['samples'], 'sample')}: {sampling['guarantee']}"))
    if (saved := report["checkpoint"]) and saved["resumed_units"]:
        rows.append(("checkpoint", f"resumed from {saved['path']}, with {saved['resumed_units']:,} done"))
    phases = ", ".join(
        f"{phase} {format_duration(seconds[phase])}" for phase in _PHASES if seconds.get(phase, 0) >= 0.001
    )
    rows.append(("time", f"{format_duration(seconds['total'])}{f' ({phases})' if phases else ''}"))
    millions = report["traversed_edges_per_second"] / 1e6
    usage = [f"{millions:,.0f} million edges a second"] * (millions >= 1)
    usage += [f"peak memory {format_size(report['peak_memory'])}"]
    usage += [f"{format_size(report['bytes_sent'])} sent"] * (report["ranks"] > 1)
    rows.append(("", ", ".join(usage)))
    if report.get("verification", {}).get("passed"):
        rows.append(("verified", report["verification"]["message"]))
    return labelled(rows)


def top_names(scores: Scores, k: int) -> tuple[list[str], list[float]]:
    joint = " -> " if scores.report["graph"]["directed"] else " -- "
    top, edges = scores.top(k), len(scores._label_columns) == 2
    names = [joint.join(printable(end, 60) for end in (label if edges else [label])) for label, _ in top]
    return names, [value for _, value in top]


def top_table(scores: Scores, k: int) -> list[str]:
    """Labels go last, where their width cannot upset the columns."""
    names, values = top_names(scores, k)
    numbers = [f"{value:,.2f}" if 1000 <= values[0] < 1e18 else f"{value:.6g}" for value in values]
    heading = ("#", scores.report["measure"], "edge" if len(scores._label_columns) == 2 else "vertex")
    rows = [heading, *zip(map(str, range(1, k + 1)), numbers, names, strict=False)]
    width = max(len(row[1]) for row in rows)
    return ["", *(f"{rank:>4}  {number:>{width}}  {name}" for rank, number, name in rows)]
