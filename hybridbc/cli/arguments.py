"""The commands and their flags. A flag that is not given is absent, so defaults live with the functions."""

import argparse
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from hybridbc.catalogue import Measure, measures
from hybridbc.errors import InputError
from hybridbc.formats.read_options import FORMATS
from hybridbc.options import LANES, LAYOUTS, METHODS, parse_size
from hybridbc.version import VERSION

# Flags of a measure's command that are no keyword of its function.
_EXTRA_FLAGS = {"betweenness": ["--vertex", "--standard-error"]}


def _switch(text: str, **more: Any) -> dict[str, Any]:
    return {"action": "store_const", "const": True, "help": text, **more}


def _value(name: str, text: str, kind: Any = str, **more: Any) -> dict[str, Any]:
    return {"metavar": name, "help": text, "type": kind, **more}


def _grid(text: str) -> tuple[int, int]:
    if (match := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text)) is None:
        raise argparse.ArgumentTypeError(f"expected ROWSxCOLS, such as 2x2, not {text!r}")
    return int(match[1]), int(match[2])


def _cluster(text: str) -> tuple[int, int, int]:
    match = re.fullmatch(r"([1-9]\d{0,5}), *([1-9]\d{0,3}), *(\S.*)", text)
    with suppress(InputError):
        if match:
            return int(match[1]), int(match[2]), parse_size(match[3])
    raise argparse.ArgumentTypeError(f"expected NODES,CORES,MEMORY, such as 16,128,256G, not {text!r}")


def _network(text: str) -> int | str:
    return int(text) if re.fullmatch(r"\d{1,9}", text) else text


def _cutoffs(text: str) -> list[float | None]:
    try:
        return [None if word.lower() == "none" else float(word) for word in _words(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected lengths or none, such as 400,800,none; not {text!r}") from None


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


_MEASURE_FLAGS = {
    "--normalized": _switch("scale as NetworkX does"),
    "--endpoints": _switch("count paths for their ends too"),
    "--direction": _value("WAY", "out or in; for degree also all"),
    "--sources": _value("LABELS", "only paths from these: a,b,c or @FILE with one a line"),
    "--targets": _value("LABELS", "only paths to these"),
    "--cutoff": _value("LENGTH", "only paths up to this long", float),
    "--source-weights": _value("FILE", "a label and a value a row: how much each vertex counts as a source"),
    "--target-weights": _value("FILE", "a label and a value a row: how much each vertex counts as a target"),
    "--decay": _value("BETA", "a pair counts exp(-BETA x distance) times as much", float),
    "--demand": _value("FILE", "only these trips: an origin, a destination and an amount a row"),
    "--tie-tolerance": _value("REL", "within which weighted paths tie (1e-12; 0 for whole weights)", float),
    "--samples": _value("K", "estimate from K random sources", int),
    "--epsilon": _value("E", "sample until the error is below E", float),
    "--delta": _value("D", "the chance that it is not (0.1)", float),
    "--top": _value("K", "sample until the top K are known", int),
    "--vertex": _value("LABEL", "estimate this vertex alone, adaptively"),
    "--order": {"choices": ("graph", "input"), "help": "each edge once (graph), or a score for each row of the input"},
    "--seed": _value("N", "picks the sample (0)", int),
    "--standard-error": _switch("add a column with each estimate's standard error"),
}
_DIRECTION_FLAGS = {
    "--directed": _switch("whatever the file says"),
    "--undirected": _switch("likewise", dest="directed", const=False),
}
_GENERATOR_FLAGS = {
    "--weighted": _switch("use the weights as lengths", dest="weight"),
    "--graph-seed": _value("N", "picks a generated graph (0)", int),
    "--edge-factor": _value("K", "R-MAT's edges a vertex (8)", int),
}
_FILE_FLAGS = {
    "--weight-column": _value("NAME", "the column or attribute with the weights"),
    "--invert-weights": _switch("weights are strengths: take 1 / weight"),
    "--min-weight": _value("W", "raise lighter weights, zeros included, to W", float),
    "--columns": _value("TAIL,HEAD[,WEIGHT]", "by name, or by number from 1"),
    "--labels": _value("NAME", "the attribute that holds the vertices' names"),
    "--format": _value("NAME", ", ".join(FORMATS)),
    "--header": {"action": argparse.BooleanOptionalAction, "help": "whether the first row names the columns"},
    "--network": _value(
        "WHICH", "of several networks, sheets, variables or zipped files: a name, or a number from 1", _network
    ),
    "--encoding": _value("NAME", "of a text that is not UTF-8"),
    "--delimiter": _value("MARK", "a character, tab or space"),
    "--decimal": _value("MARK", "a point or a comma"),
}
_MEMORY_FLAG = {"--memory": _value("SIZE", "the budget for each rank, such as 4G")}
_PLAN_FLAGS = {
    "--threads": _value("N", "for each rank (its share of the cores)", int),
    **_MEMORY_FLAG,
    "--method": {"choices": METHODS, "help": "how threads divide the work"},
    "--lanes": {"choices": LANES, "type": int, "help": "sources in a batch"},
    "--no-reduce": _switch("skip the exact reductions", dest="reduce", const=False),
    "--layout": {"choices": LAYOUTS, "help": "how ranks divide the work"},
    "--grid": _value("ROWSxCOLS", "of the partitioned layout", _grid),
    "--replicas": _value("C", "copies of that grid", int),
    "--bucket-width": _value("DELTA", "of delta-stepping; inf is Bellman-Ford", float),
}
_LONG_RUN_FLAGS = {
    "--checkpoint": _value("FILE", "save progress here, and resume from it"),
    "--checkpoint-every": _value("TIME", "between saves (600 seconds)"),
    "--time-limit": _value("TIME", "save and stop after this long: seconds, 45m, 12h or 1:30:00"),
}
_OUTPUT_FLAGS = {
    "-o --output": _value(
        "FILE",
        "all scores: .csv, .tsv, .json, .parquet, .npy, or in the graph as .graphml or .gexf; - for standard output",
    ),
    "--report": _value("FILE", "the plan, times and sizes, as JSON"),
    "--plot": _value("FILE", "the top scores and the distribution: .png, .svg or .pdf"),
    "--raw-labels": _switch("write labels as they are, even if a spreadsheet would run them"),
    "--verify": _switch("check against the reference algorithms; exit 1 on a mismatch"),
}
_REMOVALS = {
    "girvan-newman": (
        "find communities by removing the edge of highest betweenness again and again",
        {"--communities": _value("K", "stop at K components (by default, at the last edge)", int)},
        {"--membership": _value("FILE", "each vertex's community: K of them, or at the greatest modularity")},
    ),
    "dismantle": (
        "remove the vertex of highest betweenness again and again",
        {"--steps": _value("N", "stop after N removals (by default, at the last vertex)", int)},
        {},
    ),
}
_REMOVAL_OUTPUT_FLAGS = {
    "-o --output": _value("FILE", "the removals in order: .csv, .tsv, .json or .parquet; - for standard output"),
    "--report": _OUTPUT_FLAGS["--report"],
    "--plot": _value("FILE", "modularity or the largest component against removals: .png, .svg or .pdf"),
    "--raw-labels": _OUTPUT_FLAGS["--raw-labels"],
}
_GRAPH_HELP = "a file, a folder of parts, - for standard input, or rmat:SCALE, er:N:DEGREE or grid:ROWSxCOLS"
_SEVERAL_HELP = "with several, the output starts with a column that names each"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.endswith("expected one argument"):
            message += " (write --flag=VALUE if it starts with a minus)"
        raise InputError(f"{message}; see `{self.prog} --help`")


def _flags_of(measure: Measure) -> dict[str, dict[str, Any]]:
    """A flag for each keyword. One that `_MEASURE_FLAGS` does not word takes its type from its annotation."""
    flags, text = {}, f"see help(hybridbc.{measure.name}) in Python"
    for keyword, annotation in measure.keywords.items():
        if keyword != "weight":  # the input flags give it
            flag, kind = "--" + keyword.replace("_", "-"), annotation.split(" | ")[0]
            plain = _value("VALUE", text, {"int": int, "float": float}.get(kind, str))
            flags[flag] = _MEASURE_FLAGS.get(flag, _switch(text) if kind == "bool" else plain)
    return flags | {flag: _MEASURE_FLAGS[flag] for flag in _EXTRA_FLAGS.get(measure.name, ())}


def _analysis_flags() -> dict[str, dict[str, Any]]:
    """The flags of the vertex measures, but for those that would give a column another shape."""
    of_vertices = [measure for measure in measures() if measure.name != "edge_betweenness"]
    names = ", ".join(measure.name for measure in of_vertices)
    flags = {
        "--measures": _value("NAME", f"any of {names}", _words, nargs="+", action="extend", required=True),
        "--cutoffs": _value("LENGTH", "a column for each; none is no cutoff", _cutoffs, nargs="+", action="extend"),
    }
    for measure in of_vertices:
        flags |= _flags_of(measure)
    return {flag: each for flag, each in flags.items() if flag not in ("--cutoff", "--vertex", "--standard-error")}


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="hybridbc",
        description="Betweenness centrality and its relatives, on threads and, under mpiexec, on MPI ranks.",
        epilog="example: mpiexec -n 4 hybridbc betweenness rmat:16 -o scores.csv",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"hybridbc {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, text: str, **groups: dict[str, dict[str, Any]]) -> argparse.ArgumentParser:
        takes_graph, takes_several = name not in ("doctor", "compile"), "measure" in groups
        usage = f"%(prog)s {'GRAPH ' * takes_graph}{'[GRAPH ...] ' * takes_several}[options]"
        sub = commands.add_parser(
            name, help=text, description=text, usage=usage, allow_abbrev=False, argument_default=argparse.SUPPRESS
        )
        if takes_several:
            sub.add_argument("graphs", metavar="GRAPH", nargs="+", help=f"{_GRAPH_HELP}; {_SEVERAL_HELP}")
        elif takes_graph:
            sub.add_argument("graph", metavar="GRAPH", help=_GRAPH_HELP)
        sub.add_argument("-q", "--quiet", action="store_true", default=False, help="only warnings and errors")
        sub.add_argument(
            "--no-mpi", action="store_true", default=False, help="run alone, whatever the launcher's variables say"
        )
        for title, flags in groups.items():
            group = sub.add_argument_group(title.replace("_", " "))
            for spelling, settings in flags.items():
                group.add_argument(*spelling.split(), **settings)
        return sub

    reading = _DIRECTION_FLAGS | _GENERATOR_FLAGS | _FILE_FLAGS
    usual = {"input": reading, "running": _PLAN_FLAGS, "long_runs": _LONG_RUN_FLAGS}
    for measure in measures():
        name, text = measure.name.replace("_", "-"), measure.summary.replace("%", "%%")
        command(name, text, measure=_flags_of(measure), output=_OUTPUT_FLAGS, **usual)
    output = {
        "-o --output": _value("FILE", "the table: .csv, .tsv, .json, .parquet, .graphml, .gexf; - for standard output"),
        **{flag: _OUTPUT_FLAGS[flag] for flag in ("--report", "--raw-labels", "--verify")},
    }
    text = "several measures at several cutoffs, in one table"
    command("analyze", text, measure=_analysis_flags(), output=output, **usual)
    ties = {"--tie-tolerance": _MEASURE_FLAGS["--tie-tolerance"]}
    for name, (text, own_flags, own_outputs) in _REMOVALS.items():
        command(name, text, removals=own_flags | ties, output=_REMOVAL_OUTPUT_FLAGS | own_outputs, **usual)
    command(
        "info",
        "size, components and degrees, and the plan and cost of exact betweenness",
        input=reading,
        running=_PLAN_FLAGS,
        sizing={"--cluster": _value("NODES,CORES,MEMORY", "also model the run there, such as 16,128,256G", _cluster)},
    )
    output = {"-o --output": _value("FILE", "the binary graph, usually .hbg"), **_MEMORY_FLAG}
    convert = command(
        "convert", "write the binary format, which runs map in place of reading", output=output, input=reading
    )
    convert.add_argument("destination", nargs="?", metavar="OUTPUT", help="the same as -o")
    output = {"-o --output": _value("FILE", "an edge list, or .hbg for binary (standard output)"), **_MEMORY_FLAG}
    seed = {"--seed": _value("N", "the same as --graph-seed", int, dest="graph_seed")}
    generate = command(
        "generate", "write a generated graph", output=output, graph=_DIRECTION_FLAGS | _GENERATOR_FLAGS | seed
    )
    generate.add_argument("destination", nargs="?", metavar="OUTPUT", help="the same as -o")
    command(
        "doctor",
        "check MPI, cores, memory and compiler; run it as you would a job",
        running={"--threads": _PLAN_FLAGS["--threads"]},
    )
    rarer = _switch("also the kernels of the rarer plans: teams, wide path counts and the partitioned layout")
    command("compile", "compile the kernels ahead of time, for images and clusters", kernels={"--all": rarer})

    if not (words := sys.argv[1:] if argv is None else argv):
        parser.print_help(sys.stderr)
    if {"--directed", "--undirected"} <= set(words):
        parser.error("--directed and --undirected contradict each other")
    arguments = parser.parse_args(words)
    if getattr(arguments, "order", None) == "input" and hasattr(arguments, "verify"):
        parser.error("--verify checks each edge once, in the graph's order; leave out --order or --verify")
    if hasattr(arguments, "graphs"):
        arguments.graph = arguments.graphs[0]
    for name in ("measures", "cutoffs"):
        if hasattr(arguments, name):
            setattr(arguments, name, [item for items in getattr(arguments, name) for item in items])
    return arguments
