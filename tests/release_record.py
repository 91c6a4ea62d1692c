"""Records what a release promises, for test_release.py to hold later code to.

Run it on a checkout of the release, and never on later code, or the record would only agree with itself:

    PYTHONPATH=RELEASE python tests/release_record.py tests/fixtures
"""

import argparse
import hashlib
import inspect
import json
import pickle
import sys
import tempfile
import typing
from operator import attrgetter
from pathlib import Path
from unittest import mock

import hybridbc as hb
from hybridbc.cli.arguments import parse
from hybridbc.nx_backend import describe
from hybridbc.nx_backend.interface import Backend
from hybridbc.options import RunOptions

RECORD, PICKLES = "release-bbeb275.json", "objects-v1.pickle"

# Between them, these fill every part of a report. Each takes a folder to write in.
REPORTING_CALLS = {
    "exact": lambda _: hb.betweenness(hb.grid(3, 4), reduce="always"),
    "partitioned": lambda _: hb.betweenness(hb.grid(3, 4), layout="partitioned"),
    "checkpoint": lambda folder: hb.betweenness(hb.grid(3, 4), checkpoint=folder / "run.ckpt"),
    "samples": lambda _: hb.betweenness(hb.grid(3, 4), samples=5),
    "epsilon": lambda _: hb.betweenness(hb.rmat(13), epsilon=0.2),
    "epsilon and top": lambda _: hb.betweenness(hb.rmat(13), epsilon=0.2, top=2),
    "exact instead": lambda _: hb.betweenness(hb.grid(3, 4), epsilon=0.001),
    "one vertex": lambda _: hb.estimate_betweenness(hb.grid(3, 4), 5),
    "closeness epsilon": lambda _: hb.closeness(hb.grid(9, 9), epsilon=0.5),
    "degree": lambda _: hb.degree(hb.grid(3, 4)),
}
_VARYING_KEYS = {"seconds.compile"}


def find(name):
    """The public object of this dotted name."""
    return attrgetter(name.removeprefix("Backend."))(Backend if name.startswith("Backend.") else hb)


def parameters_of(function):
    return [parameter for name, parameter in inspect.signature(function).parameters.items() if name != "self"]


def typed_keywords(function):
    """The names that its `**keywords: Unpack[...]` takes."""
    last = parameters_of(function)[-1:]
    if not last or last[0].kind is not last[0].VAR_KEYWORD:
        return []
    (keywords,) = typing.get_args(typing.get_type_hints(function)[last[0].name])
    return list(keywords.__annotations__)


def keys_of(report, prefix=""):
    for key, value in report.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from keys_of(value, f"{prefix}{key}.")


def pickled_objects():
    towns = hb.Graph.from_edges(["Ayr", "Bath", "Bath"], ["Bath", "Cork", "Derby"], [1.5, 2, 3], directed=True)
    return {
        "labelled graph": towns,
        "numbered graph": hb.grid(2, 3),
        "vertex scores": hb.betweenness(towns),
        "edge scores": hb.edge_betweenness(towns),
        "estimate": hb.betweenness(hb.grid(2, 3), samples=3),
    }


def _signature(function):
    named = [parameter for parameter in parameters_of(function) if parameter.kind is not parameter.VAR_KEYWORD]
    defaults = {each.name: each.default for each in named if each.default is not each.empty}
    return {
        "positional": [each.name for each in named if each.kind is each.POSITIONAL_OR_KEYWORD],
        "defaults": defaults | {name: getattr(RunOptions(), name) for name in typed_keywords(function)},
    }


def _names():
    members = [f"Graph.{name}" for name in dir(hb.Graph)] + [f"Scores.{name}" for name in dir(hb.Scores)]
    return [
        *hb.__all__,
        *(name for name in members if "._" not in name),
        *(f"reference.{name}" for name in hb.reference.__all__),
        *(f"Backend.{name}" for name in describe()["functions"]),
    ]


def _flags():
    """For each command, every way to write each flag, and what it sets."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", lambda parser, _: parser):
        commands = parse(["doctor"])._subparsers._group_actions[0].choices
    for command, parser in commands.items():
        start, uses = [command, *["GRAPH"] * (command != "doctor")], {}
        for action in parser._actions[1:]:
            values = [""] if action.nargs == 0 else action.choices or ["2x3" if action.dest == "grid" else "2"]
            for flag in action.option_strings or [""] * (action.dest != "graph"):
                for use in (f"{flag} {value}".strip() for value in values):
                    uses[use] = {action.dest: getattr(parse([*start, *use.split()]), action.dest)}
        yield " ".join(start), uses


def _record(fixtures):
    from hybridbc.formats.options import _FORMAT_ALIASES, FORMATS, SUFFIXES  # where the release keeps them

    with tempfile.TemporaryDirectory() as folder:
        reports = {name: call(Path(folder)).report for name, call in REPORTING_CALLS.items()}
    stored = sorted(fixtures.glob("*-v1.*"))
    return {
        "names": {name: _signature(find(name)) if inspect.isfunction(find(name)) else None for name in _names()},
        "commands": dict(_flags()),
        "formats": {name: name for name in FORMATS} | _FORMAT_ALIASES,
        "suffixes": SUFFIXES,
        "reports": {name: sorted(set(keys_of(report)) - _VARYING_KEYS) for name, report in reports.items()},
        "fixtures": {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in stored},
    }


def _as_json(record):
    """An entry a line."""
    sections = (
        f' "{title}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(entry)}' for name, entry in entries.items()) + "\n }"
        for title, entries in record.items()
    )
    return "{\n" + ",\n".join(sections) + "\n}\n"


if __name__ == "__main__":
    destination = Path(sys.argv[1])
    (destination / PICKLES).write_bytes(pickle.dumps(pickled_objects()))
    (destination / RECORD).write_text(_as_json(_record(destination)))
