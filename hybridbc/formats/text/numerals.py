"""Numbers as people write them, one at a time: counts in headers, and decimal commas."""

import re
from collections.abc import Iterable

from hybridbc.errors import InputError
from hybridbc.formats.text.lines import shown

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' \xa0\u202f]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' \xa0\u202f]\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def parse_count(word: bytes | str, where: str, what: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= 30):
        raise InputError(f"{where}: {what} must be a whole number, not {shown(word)}; correct the line")
    return int(word)


def parse_number(text: str, decimal: str | None = None) -> float | None:
    """The value, or None. With no `decimal` mark given, a comma is one unless it may group thousands."""
    text = text.strip().replace("\u2212", "-")
    if decimal is None:
        decimal = decimal_mark([text]) or "."
        if "," in text and _EITHER_WAY.fullmatch(text):
            return None
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-\d{decimal}]", "", text)
    elif "_" in text or (decimal == "," and "." in text):
        return None
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        return None


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark shown by the first number that reads only one way: 0,5 or 1,234.5 but not 1,234."""
    for text in texts:
        if "," in text or "." in text:
            marks = [mark for mark in ".," if parse_number(text, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def not_a_number(where: str, text: str) -> InputError:
    if not text.strip():
        return InputError(f"{where}: the weight is missing; fill it in, or run without weights")
    if is_number(text):
        return InputError(
            f"{where}: cannot tell the decimal mark in {shown(text)}; write all numbers alike, "
            "or name it with --decimal (decimal='.' or ',')"
        )
    return InputError(f"{where}: {shown(text)} is not a number; correct it")
