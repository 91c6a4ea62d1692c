"""The bytes of a file, a folder of parts, a pipe or standard input, with any compression undone."""

import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from io import BufferedReader
from typing import IO, Any

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.text.members import (
    Judge,
    Member,
    content_suffix,
    data_members,
    folder_members,
    parts_among,
    pick_member,
)
from hybridbc.host.deadline import check_deadline
from hybridbc.host.files import PathLike
from hybridbc.host.phrases import printable

CHUNK_BYTES = 1 << 20
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

_COMPRESSORS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}


class Stream:
    """A forward-only stream that can look ahead, and whose failures are InputErrors."""

    def __init__(self, name: str, file: IO[bytes], check_size: Callable[[int], None] | None = None) -> None:
        self.taken = 0  # bytes drawn from `file`
        self.ended = False
        self.name = name
        self._file = file
        self._check_size = check_size
        self._ahead = b""

    def peek(self, size: int) -> bytes:
        while len(self._ahead) < size and not self.ended:
            self._ahead += self._draw(size - len(self._ahead))
        return self._ahead[:size]

    def read(self, size: int = CHUNK_BYTES) -> bytes:
        data = self.peek(size)
        self._ahead = self._ahead[size:]
        return data

    def _draw(self, size: int) -> bytes:
        check_deadline()
        with library_errors(self.name, "file"):
            data = self._file.read(size)
        self.taken += len(data)
        self.ended = not data
        if self._check_size:
            self._check_size(self.taken)
        return data


class Source:
    """An opened input. `stream` gives its content; closing `resources` closes it.

    Of a table in parts, `stream` gives the first that has rows, to judge all of them by.
    """

    def __init__(self, name: str, network: str | int | None, resources: ExitStack, judge: Judge) -> None:
        self.name = name
        self.network = network  # None once it has served to pick a file of an archive or a folder
        self.notes: list[str] = []
        self.packaged_format: str | None = None  # of a zip archive that is one document, and so is left packed
        self.no_such_member: InputError | None = None  # to raise unless `network` names something in the member
        self.parts: list[Member] = []
        self.whole_name = name  # `name` comes to include the member that is read
        self._resources = resources
        self._judge = judge
        self._file_name = ""
        self._size: int | None = None  # of all that is stored
        self._member_size: int | None = None
        self._is_plain = False
        self._layers = 0
        self._seekable: IO[bytes] | None = None
        self._whole: Source | None = None  # of a part
        self._expanded = 0  # by the parts before the open one

    def open(self, path: PathLike) -> "Source":
        self._file_name = os.fsdecode(path)
        if path == "-":
            return self._start(self._standard_input())
        if not os.path.isdir(self._file_name):
            return self._start(self._open_file())
        with library_errors(self.name, "folder"):
            members = data_members(self.name, folder_members(self._file_name, self.name), "folder")
            self._size = sum(member.size for member in members)
            return self._start(self._resources.enter_context(self._choose(members, in_folder=True)))

    @property
    def suffix(self) -> str:
        return content_suffix(self._file_name)

    def each_part(self) -> Iterator["Source"]:
        """The parts that are not empty, each open until the next is asked for; or this source, if it is whole."""
        if not self.parts:
            yield self
        self._expanded = 0
        for member in self.parts:
            with ExitStack() as resources:
                if (part := self._open_part(member, resources)).stream.peek(1):
                    yield part
                self._expanded += part.stream.taken

    @property
    def plain_size(self) -> int | None:
        """The size of an uncompressed regular file, which others may open and seek in; else None."""
        return self._size if self._is_plain and self.stream is self._raw else None

    def estimate_size(self) -> int | None:
        """Bytes of content, judged by how the part read so far expanded."""
        if self.parts:
            return sum(member.size for member in self.parts)
        if self.stream.ended:
            return self.stream.taken
        if self._member_size is not None or self._size is None:
            return self._member_size
        return self._size * self.stream.taken // max(self._raw.taken, 1)

    def seekable(self) -> IO[bytes]:
        """The content for readers that jump about: the file itself, or a temporary copy."""
        if (
            self._seekable is None
            and self.stream is self._raw
            and isinstance(self._file, BufferedReader)
            and self._size is not None
        ):
            self._seekable = self._file
        elif self._seekable is None:
            import tempfile

            with library_errors(self.name, "file"):
                self._seekable = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                self._seekable.writelines(iter(self.stream.read, b""))
        self._seekable.seek(0)
        return self._seekable

    def check_expansion(self, size: int) -> None:
        if self._whole:
            self._whole.check_expansion(self._whole._expanded + size)
        elif size > limits.EXPANSION_ALLOWANCE + limits.EXPANSION_RATIO * (self._size or self._raw.taken):
            raise InputError(
                f"{self.name}: it expands to more than {limits.EXPANSION_RATIO} times its size, which is the "
                "limit; if it really is a graph, store it uncompressed"
            )

    def _start(self, file: IO[bytes]) -> "Source":
        self._file = file
        self._raw = self.stream = Stream(self.name, file)
        while (inner := self._unpack()) is not None:
            self.stream = Stream(self.name, self._resources.enter_context(inner), self.check_expansion)
            self._seekable = None
            self._layers += 1
            if self._layers > limits.COMPRESSION_LAYERS:
                raise InputError(
                    f"{self.name}: compressed more than {limits.COMPRESSION_LAYERS} times over; unpack it first"
                )
        return self

    def _open_part(self, member: Member, resources: ExitStack) -> "Source":
        part = Source(f"{self.whole_name}/{printable(member.name)}", None, resources, self._judge)
        part._whole, part._size, part._file_name = self, member.size, member.name
        with library_errors(part.name, "file"):
            return part._start(resources.enter_context(member.open()))

    def _choose(self, members: list[Member], in_folder: bool) -> IO[bytes]:
        member, parts = members[0], parts_among(members, in_folder) if self.network is None else []
        if parts and (self.parts or self._whole):
            raise InputError(f"{self.name}: a part is itself an archive of parts; unpack it first")
        if parts:
            self.check_expansion(sum(part.size for part in parts))
            self.whole_name, self.parts = self.name, parts
            self.notes.append(f"read {len(parts):,} files as parts of one table; --network (network=) picks one")
            member = next(filter(self._has_rows, parts), max(parts, key=lambda part: part.size))
        elif len(members) > 1:
            try:
                member, notes = pick_member(self.name, members, self.network, self._judge)
                self.network = None
            except InputError as error:  # the name may be that of a network inside the likeliest file
                if not isinstance(self.network, str) or self.network.isdecimal():
                    raise
                self.no_such_member = error
                member, notes = pick_member(self.name, members, None, self._judge)
            self.notes += notes
        self.name = f"{self.name}/{printable(member.name)}"
        self._file_name, self._member_size = member.name, member.size
        self.check_expansion(member.size)
        return member.open()

    def _has_rows(self, member: Member) -> bool:
        with ExitStack() as resources:
            return len(self._open_part(member, resources).stream.peek(CHUNK_BYTES >> 4).strip().splitlines()) > 1

    def _standard_input(self) -> IO[bytes]:
        if not hasattr(sys.stdin, "buffer"):
            raise InputError("standard input is closed or not a byte stream; name a file")
        return sys.stdin.buffer

    def _open_file(self) -> IO[bytes]:
        try:
            file = self._resources.enter_context(open(self._file_name, "rb"))  # noqa: SIM115
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read {self.name}: {cause}; check the path") from None
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode) and not self._file_name.startswith(("/dev/stdin", "/dev/fd/")):
            self._size, self._is_plain = status.st_size, True
        return file

    def _unpack(self) -> Any:
        """A file of what the current stream holds compressed, or None if it is the content itself."""
        head = self.stream.peek(16)
        for module, magic in _COMPRESSORS.items():
            if re.match(magic, head):
                return __import__(module).open(self.stream)
        return self._open_member() if head.startswith(ZIP_MAGIC) else None

    def _open_member(self) -> IO[bytes] | None:
        import zipfile

        with library_errors(self.name, "zip archive"):
            archive = self._resources.enter_context(zipfile.ZipFile(self.seekable()))
            entries, names = archive.infolist(), archive.namelist()
            members = [Member(entry.filename, entry.file_size, partial(archive.open, entry)) for entry in entries]
            if "xl/workbook.xml" in names:
                self.packaged_format = "excel"
            elif "[Content_Types].xml" in names or "mimetype" in names:
                raise InputError(f"{self.name}: this is not an .xlsx workbook; save the edges as CSV or .xlsx")
            elif "format.npy" in names:
                self.packaged_format = "npz"
            else:
                return self._choose(data_members(self.name, members, "archive"), in_folder=False)
            self.check_expansion(sum(member.size for member in members))
            self.stream = Stream(self.name, self.seekable())  # listing the members has used up a pipe
            return None


def open_source(path: PathLike, network: str | int | None, resources: ExitStack, judge: Judge) -> Source:
    """`judge` ranks the files of an archive or a folder."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a graph file, not {type(path).__name__}")
    name = "standard input" if path == "-" else printable(os.fsdecode(path))
    return Source(name, network, resources, judge).open(path)


@contextmanager
def library_errors(name: str, what: str) -> Iterator[None]:
    """Word the failure of a library's decoder. On damaged bytes they raise nearly any class of exception."""
    try:
        yield
    except (InputError, Warning):
        raise
    except Exception as error:
        cause = printable(error, 200) or type(error).__name__
        raise InputError(
            f"{name}: cannot read the {what} ({cause}); it may be damaged or cut short, so fetch or save it again"
        ) from None
