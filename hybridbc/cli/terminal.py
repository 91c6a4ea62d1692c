"""Messages for the person at the terminal."""

import sys
from collections.abc import Iterable
from typing import TextIO

from hybridbc.host.phrases import counted, printable
from hybridbc.runtime.launcher import launched_as


def say(message: str) -> None:
    """On standard error, and from rank 0 alone."""
    if launched_as()[0] == 0:
        show([f"hybridbc: {message}"], sys.stderr)


def show(lines: Iterable[str], stream: TextIO) -> None:
    """Lines may hold users' text, and the stream may not take all of Unicode."""
    text = "".join(f"{printable(line)}\n" for line in lines)
    encoding = stream.encoding or "utf-8"
    stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
    stream.flush()


def size_and_kind(vertices: int, edges: int, directed: bool, weighted: bool) -> str:
    size = f"{counted(vertices, 'vertex', 'vertices')}, {counted(edges, 'edge')}"
    return f"{size}, {'directed' if directed else 'undirected'}, {'weighted' if weighted else 'unweighted'}"


def labelled(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{name:<11} {text}" for name, text in rows]
