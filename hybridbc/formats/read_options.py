"""What the user may say about a file. Light enough for `--help` to import."""

import codecs
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

from hybridbc.errors import InputError, one_of, real_number, whole_number
from hybridbc.formats.registry import ALIASES, FORMATS

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_graph`, checked and in one spelling. None leaves the choice to the file.

    `weight` ends up None exactly when weights are to be ignored, and `columns` as a tuple.
    """

    format: str | None = None
    directed: bool | None = None
    weight: str | bool | None = None
    columns: str | Sequence[str | int] | None = None
    header: bool | None = None
    network: str | int | None = None
    encoding: str | None = None
    invert_weights: bool = False
    min_weight: float | None = None
    delimiter: str | None = None
    decimal: str | None = None
    labels: str | None = None

    def __post_init__(self) -> None:
        for name in ("directed", "header", "invert_weights"):
            if (value := getattr(self, name)) is not None:
                self._set(name, _truth(name, value))
        if self.format is not None:
            name = str(self.format).lower()
            self._set("format", one_of("--format (format=)", ALIASES.get(name, name), FORMATS))
        if self.columns is not None:
            self._set("columns", _columns(self.columns))
        if self.network is not None and not (isinstance(self.network, str) and self.network):
            self._set("network", whole_number("--network (network=), unless a name,", self.network, 1))
        if self.encoding is not None:
            self._set("encoding", text_codec(self.encoding))
        if self.min_weight is not None:
            self._set("min_weight", real_number("--min-weight (min_weight=)", self.min_weight, 0))
        if self.delimiter is not None:
            self._set("delimiter", _delimiter(self.delimiter))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal (decimal=) must be '.' or ',', not {self.decimal!r}")
        if not (self.labels is None or (isinstance(self.labels, str) and self.labels)):
            raise InputError(f"--labels (labels=) must be the name of a vertex attribute, not {self.labels!r}")
        self._settle_weight()

    @property
    def weighted(self) -> bool:
        return self.weight is not None

    def _settle_weight(self) -> None:
        if not (self.weight is None or isinstance(self.weight, bool | str)) or self.weight == "":
            raise InputError(f"weight must be True or the name of a column or attribute, not {self.weight!r}")
        third = self.columns[2] if self.columns and len(self.columns) == 3 else None
        if third is not None and isinstance(self.weight, str) and self.weight != str(third):
            raise InputError("--columns (columns=) and --weight-column (weight=) name different weights; give only one")
        implied = third is not None or self.invert_weights or self.min_weight is not None
        self._set("weight", self.weight or implied or None)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def text_codec(name: str) -> str:
    """Python's own name for a character encoding."""
    try:
        "a".encode(name)  # refuses codecs that are not for text, such as base64
        return codecs.lookup(name).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"unknown encoding {name!r}; give --encoding (encoding=) one such as utf-8, utf-16 or cp1252"
        ) from None


def _truth(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _columns(given: object) -> tuple[str | int, ...]:
    flag = "--columns (columns=)"
    entries = [part.strip() for part in given.split(",")] if isinstance(given, str) else given
    if not isinstance(entries, Sequence) or len(entries) not in (2, 3) or "" in entries:
        raise InputError(f"{flag} must be TAIL,HEAD or TAIL,HEAD,WEIGHT, by name or number; not {given!r}")
    columns: list[str | int] = []
    for entry in entries:
        if isinstance(entry, str) and not (entry.isdecimal() and len(entry) < 10):
            columns.append(entry)
        else:
            number = int(entry) if isinstance(entry, str | numbers.Integral) else entry
            columns.append(whole_number(f"a column's number in {flag}", number, 1, 10**9))
    return tuple(columns)


def _delimiter(given: object) -> str:
    mark = {**DELIMITERS, "\\t": "\t"}.get(given, given) if isinstance(given, str) else ""
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise InputError(
            f"--delimiter (delimiter=) must be a punctuation mark or one of {', '.join(DELIMITERS)}; not {given!r}"
        )
    return mark
