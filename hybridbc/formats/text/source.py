"""The bytes of a file, a pipe or standard input, with any compression undone."""

import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.network_choice import pick_network
from hybridbc.host.files import PathLike
from hybridbc.host.phrases import printable

CHUNK_BYTES = 1 << 20
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_COMPRESSORS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}
_NOT_A_GRAPH = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|(readme|licen[cs]e)[^/]*$)|/$", re.IGNORECASE)


class Stream:
    """A forward-only stream that can look ahead, and whose failures are InputErrors."""

    def __init__(self, name: str, file: IO[bytes], check_size: Callable[[int], None] | None = None) -> None:
        self.taken = 0  # bytes drawn from `file`
        self.ended = False
        self._name = name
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
        with library_errors(self._name, "file"):
            data = self._file.read(size)
        self.taken += len(data)
        self.ended = not data
        if self._check_size:
            self._check_size(self.taken)
        return data


class Source:
    """An opened input. `stream` gives its content; closing `resources` closes it."""

    def __init__(self, path: PathLike, network: str | int | None, resources: ExitStack) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a graph file, not {type(path).__name__}")
        self._file_name = os.fsdecode(path)
        self.name = "standard input" if path == "-" else printable(self._file_name)
        self.network = network  # None once it has served to pick a file of an archive
        self.notes: list[str] = []
        self._resources = resources
        self._size: int | None = None
        self._member_size: int | None = None
        self._file = self._standard_input() if path == "-" else self._open_file()
        self._raw = self.stream = Stream(self.name, self._file)
        self._seekable: IO[bytes] | None = None
        for _ in range(limits.COMPRESSION_LAYERS + 1):
            if (inner := self._unpack()) is None:
                return
            self.stream = Stream(self.name, resources.enter_context(inner), self.check_expansion)
            self._seekable = None
        raise InputError(f"{self.name}: compressed more than {limits.COMPRESSION_LAYERS} times over; unpack it first")

    @property
    def suffix(self) -> str:
        """The extension under those of compression, in lower case."""
        path = PurePosixPath(self._file_name.lower())
        while path.suffix in _PACKED_SUFFIXES:
            path = PurePosixPath(path.stem)
        return path.suffix

    @property
    def plain_size(self) -> int | None:
        """The size of an uncompressed regular file, which others may open and seek in; else None."""
        return self._size if self.stream is self._raw else None

    def estimate_size(self) -> int | None:
        """Bytes of content, judged by how the part read so far expanded."""
        if self.stream.ended:
            return self.stream.taken
        if self._member_size is not None or self._size is None:
            return self._member_size
        return self._size * self.stream.taken // max(self._raw.taken, 1)

    def seekable(self) -> IO[bytes]:
        """The content for readers that jump about: the file itself, or a temporary copy."""
        if self._seekable is None and self.plain_size is not None:
            self._seekable = self._file
        elif self._seekable is None:
            import tempfile

            with library_errors(self.name, "file"):
                self._seekable = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                self._seekable.writelines(iter(self.stream.read, b""))
        self._seekable.seek(0)
        return self._seekable

    def check_expansion(self, size: int) -> None:
        if size > limits.EXPANSION_ALLOWANCE + limits.EXPANSION_RATIO * (self._size or self._raw.taken):
            raise InputError(
                f"{self.name}: it expands to more than {limits.EXPANSION_RATIO} times its size, which is the "
                "limit; if it really is a graph, store it uncompressed"
            )

    def _standard_input(self) -> IO[bytes]:
        if not hasattr(sys.stdin, "buffer"):
            raise InputError("standard input is closed or not a byte stream; name a file")
        return sys.stdin.buffer

    def _open_file(self) -> IO[bytes]:
        try:
            file = self._resources.enter_context(open(self._file_name, "rb"))  # noqa: SIM115
        except IsADirectoryError:
            raise InputError(f"cannot read {self.name}: it is a folder; name a file in it") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read {self.name}: {cause}; check the path") from None
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode) and not self._file_name.startswith(("/dev/stdin", "/dev/fd/")):
            self._size = status.st_size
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
            names = archive.namelist()
            if "[Content_Types].xml" in names or "mimetype" in names:
                raise InputError(f"{self.name}: this is a workbook or document; save the edges as CSV")
            if names and all(name.endswith(".npy") for name in names):
                self.check_expansion(sum(member.file_size for member in archive.infolist()))
                return None
            names = [name for name in names if not _NOT_A_GRAPH.search(name)]
            if not names:
                raise InputError(f"{self.name}: the archive holds no graph file")
            self._file_name = names[0]
            if len(names) > 1:
                place, notes = pick_network(self.name, names, self.network, noun="file")
                self._file_name, self.network = names[place], None
                self.notes += notes
            self._member_size = archive.getinfo(self._file_name).file_size
            self.check_expansion(self._member_size)
            return archive.open(self._file_name)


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
