"""The function and the keywords that a measure's command stands for."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import hybridbc
from hybridbc.catalogue import measures
from hybridbc.cli.translation import given, labels_of
from hybridbc.errors import InputError
from hybridbc.measures.inputs import TypedLabel
from hybridbc.measures.scores import Scores

FILE_KEYWORDS = ("source_weights", "target_weights", "demand")
_LABEL_KEYWORDS = ("sources", "targets")


def function_of(arguments: Namespace) -> Any:
    name = "estimate_betweenness" if hasattr(arguments, "vertex") else arguments.command.replace("-", "_")
    return getattr(hybridbc, name)


def keywords_of(arguments: Namespace) -> dict[str, Any]:
    """For the root alone, since it reads the files of labels."""
    names = {keyword for measure in measures() for keyword in measure.keywords} - {"weight"}
    keywords = given(arguments, [*names, "measures", "cutoffs"])
    if hasattr(arguments, "vertex"):
        if extra := keywords.keys() - {"seed", "tie_tolerance"}:
            raise InputError(f"--vertex cannot be combined with {flag_of(min(extra))}; leave one out")
        return {**keywords, "vertex": TypedLabel(arguments.vertex)}
    if hasattr(arguments, "standard_error") and not keywords.keys() & {"samples", "epsilon", "top"}:
        raise InputError("--standard-error needs an estimate; add --samples or --epsilon")
    if "delta" in keywords and not keywords.keys() & {"epsilon", "top"}:
        raise InputError("--delta needs --epsilon or --top; add one, or leave it out")
    keywords |= {name: labels_of(text, flag_of(name)) for name, text in given(arguments, _LABEL_KEYWORDS).items()}
    return keywords | {name: Path(text) for name, text in given(arguments, FILE_KEYWORDS).items()}


def files_read(arguments: Namespace) -> list[tuple[str, str]]:
    """Besides the first graph, each with its role."""
    lists = {name: text[1:] for name, text in given(arguments, _LABEL_KEYWORDS).items() if text.startswith("@")}
    files = lists | given(arguments, FILE_KEYWORDS)
    graphs = [("graph", name) for name in arguments.graphs[1:]]
    return graphs + [(f"file of {flag_of(name)}", path) for name, path in files.items()]


def flag_of(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def parts_of(result: Any) -> dict[str, Scores]:
    """The scores of a measure, or the several of `analyze`, by the names of their columns."""
    return {result.report["measure"]: result} if isinstance(result, Scores) else dict(result)
