"""Which files of an archive or a folder hold the graph: one of them, or several that are parts of one table."""

import os
import re
import warnings
from collections.abc import Callable
from enum import IntEnum
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from hybridbc.errors import InputError, InputWarning
from hybridbc.formats import limits
from hybridbc.formats.network_choice import pick_network
from hybridbc.formats.registry import EDGE_LIST_SUFFIXES

_HEAD_BYTES = 4096
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_PART_SUFFIXES = (*EDGE_LIST_SUFFIXES, ".parquet", ".pq", ".part", "")
_NOT_A_GRAPH = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|(readme|licen[cs]e)[^/]*$)|/$", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"(^|/)_(SUCCESS|(common_|spark_)?metadata|started|committed|temporary)")
_PART = re.compile(r"(^|/)(part[-_.]?([mr]-)?\d[^/]*|\d{6}_\d[^/]*|\d+\.part)$")  # Spark's, Hive's and Dask's


class Likeness(IntEnum):
    NONE = 0
    ATTRIBUTES = 1  # a table about the vertices
    TABLE = 2
    GRAPH = 3


Judge = Callable[[str, bytes], Likeness]  # of a name and the first bytes


class Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes]]

    def head(self) -> bytes:
        with self.open() as file:
            return file.read(_HEAD_BYTES)


def content_suffix(file_name: str) -> str:
    """The extension under those of compression, in lower case."""
    path = PurePosixPath(file_name.lower())
    while path.suffix in _PACKED_SUFFIXES:
        path = PurePosixPath(path.stem)
    return path.suffix


def folder_members(folder: str, name: str) -> list[Member]:
    """Its files, and those of subfolders such as year=2024, into which a partitioned table is divided."""
    members: list[Member] = []
    for parent, folders, files in os.walk(folder):
        if (Path(parent) / "_delta_log").is_dir():
            raise InputError(f"{name}: a Delta table keeps deleted rows in its files; export it as plain Parquet")
        folders[:] = [inner for inner in folders if "=" in inner]
        for path in filter(Path.is_file, (Path(parent, file) for file in files)):
            members.append(Member(path.relative_to(folder).as_posix(), path.stat().st_size, partial(_open_bytes, path)))
        _check_count(name, members)
    return sorted(members, key=_natural_order)


def data_members(name: str, members: list[Member], what: str) -> list[Member]:
    _check_count(name, members)
    members = [
        member for member in members if not (_NOT_A_GRAPH.search(member.name) or _BOOKKEEPING.search(member.name))
    ]
    if not members:
        raise InputError(f"{name}: the {what} holds no graph file")
    return members


def parts_among(members: list[Member], in_folder: bool) -> list[Member]:
    """The members in order, if they are parts of one table. Archives, which often bundle networks, need more proof."""
    suffixes = {content_suffix(member.name) for member in members}
    if len(members) < 2 or len(suffixes) > 1 or not suffixes <= set(_PART_SUFFIXES):
        return []
    tables = {re.sub(r"[^/]*=[^/]*/|[^/]*$", "", member.name) for member in members}
    are_parts = len(tables) == 1 and all(_PART.search(member.name) for member in members)
    if in_folder and not are_parts:
        stems = {re.sub(r"[0-9a-f-]{16,}|\d+", "", PurePosixPath(member.name).name) for member in members}
        are_parts = len(stems) == 1 or len({_opening(member) for member in members if member.size}) == 1
    return sorted(members, key=_natural_order) if are_parts else []


def pick_member(name: str, members: list[Member], wanted: str | int | None, judge: Judge) -> tuple[Member, list[str]]:
    """The one `wanted`, or else the first of those most like a graph; and the note for the summary."""
    names = [member.name for member in members]
    if wanted is not None:
        place, notes = pick_network(name, names, wanted, noun="file")
        return members[place], notes
    ranks = []
    for member in members:
        ranks.append(judge(member.name, member.head()))
        if ranks[-1] == Likeness.GRAPH:
            break
    place = ranks.index(max(ranks))
    if ranks.count(ranks[place]) > 1:
        rival = ranks.index(ranks[place], place + 1)
        message = (
            f"{name}: read {names[place]!r}, but {names[rival]!r} could as well be the graph; "
            "name the file with --network (network=)"
        )
        warnings.warn(InputWarning(message), stacklevel=2)
    return members[place], pick_network(name, names, place + 1, noun="file")[1]


def _open_bytes(path: Path) -> IO[bytes]:
    return path.open("rb")


def _opening(member: Member) -> bytes:
    """What the parts of one table share: the header, or Parquet's mark, unless the file is about vertices."""
    head = member.head()
    if head.startswith(b"PAR1"):
        return b"vertices" if re.search("(?i)node|vert[ei]", member.name) else b"PAR1"
    return head.partition(b"\n")[0].strip()


def _natural_order(member: Member) -> list[str]:
    """Part 2 comes before part 10."""
    return [piece.zfill(20) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", member.name)]


def _check_count(name: str, members: list[Member]) -> None:
    if len(members) > limits.MEMBERS:
        raise InputError(f"{name}: it holds more than the limit of {limits.MEMBERS:,} files; name the graph's own")
