"""Text in whole lines, whatever its encoding and line ends.

Text whose encoding is marked, declared or given comes out as UTF-8. Other text passes through as it is,
and only its labels are ever decoded: a stray byte in a comment troubles nobody.
"""

import codecs
import html
import re
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from hybridbc.errors import InputError, InputWarning
from hybridbc.formats import limits
from hybridbc.formats.read_options import text_codec
from hybridbc.formats.text.source import Stream
from hybridbc.host.pool import submit
from hybridbc.host.resources import format_size

BLOCK_BYTES = 1 << 19  # small enough for a block's temporary arrays to stay in cache
SAMPLE_BYTES = 1 << 17

Result = TypeVar("Result")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,31});")
_DATA_LINE = re.compile(rb"^[ \t]*[^#%\s]", re.MULTILINE)
# Windows-1252 with its five gaps filled from Latin-1, so that different bytes stay different labels.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class Block(NamedTuple):
    """Whole lines of the file called `name`."""

    data: bytes
    name: str
    first_line: int

    def locate(self, offset: int) -> str:
        return at_line(self.name, self.first_line + self.data.count(b"\n", 0, offset))


class Text:
    def __init__(self, stream: Stream, encoding: str | None) -> None:
        self.name = stream.name
        self.line = 1  # the number of the next line to be read
        self.codec = _choose_codec(stream.peek(1024), encoding, stream.name)
        self._chunks = self._normalized(iter(stream.read, b""))
        self._buffer = b""
        self._at = 0
        self._ended = False

    @cached_property
    def sample(self) -> bytes:
        """The first lines, enough of them to judge the format by. Ask before reading."""
        size = SAMPLE_BYTES
        while True:
            self._fill(size + 1)
            end = self._buffer.rfind(b"\n", 0, size) + 1
            enough = len(list(islice(_DATA_LINE.finditer(self._buffer, 0, end), 8))) == 8
            if enough or self._ended or size >= limits.LINE_BYTES // 8 or b"\0" in self._buffer:
                return self._buffer[: end if enough else size * 2]
            size *= 4

    @property
    def sample_is_all(self) -> bool:
        return len(self.sample) == len(self._buffer) and self._ended

    def where(self) -> str:
        """The place of the line read last."""
        return at_line(self.name, max(self.line - 1, 1))

    def lines(self, comments: tuple[bytes, ...] = ()) -> Iterator[bytes]:
        """Stripped lines that are neither blank nor comments, for headers. Reads no further than asked."""
        while data := self._take(self._end_of_lines(1)):
            if (line := data.strip()) and not line.startswith(comments):
                yield line

    def skip_to(self, line: int) -> None:
        while self.line < line and self._take(self._end_of_lines(1)):
            pass

    def unread(self, line: bytes) -> None:
        """Put back the rest of the line read last."""
        self._buffer, self._at = line + b"\n" + self._buffer[self._at :], 0
        self.line -= 1

    def blocks(self, size: int | None = None, until: bytes | None = None) -> Iterator[Block]:
        """Runs of about `size` bytes, up to the end or to a line that starts with `until`."""
        while True:
            end = self._end_of_lines(size or BLOCK_BYTES)
            if until and (found := self._buffer.find(until, self._at, end)) >= 0:
                line_start = max(self._buffer.rfind(b"\n", self._at, found), self._at)
                pattern = re.compile(rb"^[ \t]*" + re.escape(until), re.MULTILINE)
                if match := pattern.search(self._buffer, line_start, end):
                    end = match.start()
            if end == self._at:
                return
            first_line = self.line
            yield Block(self._take(end), self.name, first_line)

    def chunks(self) -> Iterator[bytes]:
        """The rest, cut anywhere, for formats that need not have lines."""
        yield self._take(len(self._buffer))
        for chunk in self._chunks:
            self.line += count_lines(chunk)
            yield chunk

    def _take(self, end: int) -> bytes:
        data = self._buffer[self._at : end]
        self._at = end
        self.line += count_lines(data)
        return data

    def _end_of_lines(self, size: int) -> int:
        """Where the lines that fit in `size` bytes end, or the next line if none fits."""
        self._fill(size)
        end = self._buffer.rfind(b"\n", self._at, self._at + size) + 1
        while not end:
            end = self._buffer.find(b"\n", self._at) + 1
            length = (end or len(self._buffer)) - self._at
            if length > limits.LINE_BYTES:
                raise too_long(at_line(self.name, self.line), "line")
            if not end and self._ended:
                return self._at
            if not end:
                self._fill(min(2 * length, limits.LINE_BYTES) + 1)
        return end

    def _fill(self, size: int) -> None:
        missing = size - (len(self._buffer) - self._at)
        if missing <= 0 or self._ended:
            return
        pieces = [self._buffer[self._at :]]
        for chunk in self._chunks:
            pieces.append(chunk)
            if (missing := missing - len(chunk)) <= 0:
                break
        self._buffer, self._at, self._ended = b"".join(pieces), 0, missing > 0

    def _normalized(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        last = b"\n"
        for chunk in self._transcoded(chunks) if self.codec else chunks:
            split_pair = last == b"\r" and chunk.startswith(b"\n")
            last = chunk[-1:] or last
            yield normalize(chunk[1:] if split_pair else chunk)
        if last not in b"\r\n":
            yield b"\n"

    def _transcoded(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.codec or "utf-8")()
        line = 1
        try:
            for chunk in chunks:
                data = decoder.decode(chunk).encode()
                line += count_lines(data)
                yield data
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object.count(b"\n", 0, error.start)
            raise InputError(
                f"{at_line(self.name, line)}: the text is not valid {self.codec}; "
                "name its encoding with --encoding (encoding=)"
            ) from None


def at_line(name: str, line: int) -> str:
    return f"{name}, line {line}"


def too_long(where: str, what: str) -> InputError:
    return InputError(
        f"{where}: the {what} is longer than the limit of {format_size(limits.LINE_BYTES)}; "
        "check that the file is a graph, and whole"
    )


def count_lines(data: bytes) -> int:
    if len(data) < 4096:
        return data.count(b"\n")
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def normalize(data: bytes) -> bytes:
    """LF line ends and no byte-order marks; joined files have them in the middle too."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(codecs.BOM_UTF8, b"") if b"\xef" in data else data


def decode(data: bytes, name: str | None = None) -> str:
    """UTF-8, or failing that Windows-1252. Given the file's `name`, it warns of the guess."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        if name is not None:
            warn(
                f"{name}: some labels are not UTF-8 and were read as Windows-1252; "
                "if they look wrong, name the encoding with --encoding (encoding=)"
            )
        return codecs.charmap_decode(data, "strict", _WESTERN)[0]


def decode_all(items: list[bytes], name: str) -> list[str]:
    """`decode` of each, with one warning at most."""
    try:
        return list(map(bytes.decode, items))
    except UnicodeDecodeError as error:
        decode(error.object, name)
        return list(map(decode, items))


def unescape(text: str) -> str:
    """Undo entities such as &amp; and &#269;, in which GML and Pajek write quotes and other alphabets."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text) if "&" in text else text


def shown(data: bytes | str) -> str:
    """A piece of the file, fit for a message."""
    text = decode(data[:200]) if isinstance(data, bytes) else data
    return repr(text if len(text) <= 60 else text[:59] + "…")


def warn(message: str) -> None:
    warnings.warn(InputWarning(message), stacklevel=2)


def map_blocks(task: Callable[[Block], Result], blocks: Iterable[Block], threads: int) -> Iterator[Result]:
    """`task` of each block, in order, so the first error in the file is the one raised.

    Reading overlaps parsing, and only about `threads` blocks of text are held at a time.
    """
    # glibc returns freed memory to the system, to fault it in again for every block, until it has once
    # seen an allocation this large freed. The pages are never touched.
    np.empty(48 * BLOCK_BYTES, np.uint8)
    if threads == 1:
        yield from map(task, blocks)
        return
    running: deque[Future[Result]] = deque()
    try:
        for block in blocks:
            running.append(submit(partial(task, block)))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        wait(running)


def _choose_codec(head: bytes, given: str | None, name: str) -> str | None:
    """The codec to decode with, or None to pass the bytes through. A byte-order mark outranks the rest."""
    if head.startswith(codecs.BOM_UTF8):
        return None
    for mark, codec in _MARKS.items():
        if head.startswith(mark):
            return codec
    if given in (None, "utf-16"):
        # Digits, separators and line ends are ASCII, so unmarked UTF-16 has zeros on one side of its pairs.
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > max(len(head) // 16, 8 * min(even, odd)):
            return "utf-16-be" if even > odd else "utf-16-le"
    if given is None and (declared := _XML_DECLARATION.match(head)):
        try:
            codec = text_codec(declared[1].decode())
        except InputError as error:
            raise InputError(f"{at_line(name, 1)}: {error}") from None
        return None if codec.startswith("utf") else codec  # readable as ASCII, so not UTF-16 whatever it says
    return given
